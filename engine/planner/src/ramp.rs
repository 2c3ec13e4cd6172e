//! The time that a straight line takes, by Jin et al.

/// A line that starts and ends slowly.
#[derive(Clone, Copy)]
pub(crate) struct Ramp {
    pub(crate) slow: f64,
    pub(crate) fast: f64,
    pub(crate) acceleration: f64,
}

impl Ramp {
    /// The paper's equation 12, without its assumption that `fast` is twice `slow`.
    pub(crate) fn seconds(self, length: f64) -> f64 {
        let Self { slow, fast, acceleration } = self;
        let ramps = (fast * fast - slow * slow) / acceleration;
        if length <= ramps {
            2.0 * ((slow * slow + acceleration * length).sqrt() - slow) / acceleration
        } else {
            2.0 * (fast - slow) / acceleration + (length - ramps) / fast
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ramps_match_the_worked_example_and_meet_at_full_speed() {
        let ramp = Ramp { slow: 10.0, fast: 20.0, acceleration: 20.0 };
        assert_eq!([ramp.seconds(15.0), ramp.seconds(35.0), ramp.seconds(6.25)], [1.0, 2.0, 0.5]);
    }
}
