//! Which faults happen, to whom and for how long, all from one seed.

use std::{fmt, ops::Range, time::Duration};

use crate::harness::proxy::Cut;

pub(super) const LEASE_SECONDS: u64 = 2;
/// The faults in one deck: each kind for each member.
pub(super) const DECK_SIZE: usize = Member::ALL.len() * KINDS.len();

const KINDS: [Kind; 4] = [Kind::Kill, Kind::Pause, Kind::Restart, Kind::CutOff];

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Member {
    Coordinator(u8),
    Worker(u8),
    Postgres,
    S3,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Kind {
    /// SIGKILL, and a new start when the fault ends.
    Kill,
    /// SIGSTOP for longer than a lease.
    Pause,
    /// An orderly stop, and a new start when the fault ends.
    Restart,
    CutOff,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Fault {
    pub member: Member,
    pub kind: Kind,
    /// Only for [`Kind::CutOff`].
    pub cut: Option<Cut>,
    /// Whether it begins without waiting for other members' faults to end.
    pub overlaps: bool,
    pub delay: Duration,
    pub length: Duration,
}

/// Deals from shuffled decks, so that even a short run has every kind of fault for every member.
pub(super) fn deal(seed: u64, count: usize) -> Vec<Fault> {
    let mut random = Random(seed);
    let pairs: Vec<_> = Member::ALL.into_iter().flat_map(|member| KINDS.map(|kind| (member, kind))).collect();
    let (mut pair_deck, mut cut_deck, mut overlap_deck) = (Vec::new(), Vec::new(), Vec::new());
    let past_a_lease = LEASE_SECONDS * 1000 + 500;
    let deal_one = |_| {
        let (member, kind) = random.draw(&mut pair_deck, &pairs);
        let cut = (kind == Kind::CutOff).then(|| random.draw(&mut cut_deck, &[Cut::Reset, Cut::BlackHole]));
        let overlaps = random.draw(&mut overlap_deck, &[true, false, false]);
        let length = random.milliseconds(match kind {
            Kind::Kill => 100..past_a_lease,
            Kind::Pause => past_a_lease..past_a_lease + 1500,
            Kind::Restart => 0..300,
            Kind::CutOff => 1000..past_a_lease + 1500,
        });
        Fault { member, kind, cut, overlaps, delay: random.milliseconds(100..1000), length }
    };
    (0..count).map(deal_one).collect()
}

impl Member {
    pub(super) const COORDINATORS: [Self; 2] = [Self::Coordinator(0), Self::Coordinator(1)];
    pub(super) const WORKERS: [Self; 3] = [Self::Worker(0), Self::Worker(1), Self::Worker(2)];
    /// Each needs only those before it.
    pub(super) const ALL: [Self; 7] = {
        let ([first, second], [a, b, c]) = (Self::COORDINATORS, Self::WORKERS);
        [Self::Postgres, Self::S3, first, second, a, b, c]
    };
}

impl fmt::Display for Member {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Coordinator(index) => write!(formatter, "coordinator-{index}"),
            Self::Worker(index) => write!(formatter, "worker-{index}"),
            Self::Postgres => write!(formatter, "postgres"),
            Self::S3 => write!(formatter, "s3"),
        }
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let cut = self.cut.map(|cut| format!(" ({cut:?})")).unwrap_or_default();
        write!(formatter, "{:?}{cut} {} for {:?}", self.kind, self.member, self.length)
    }
}

/// A linear congruential generator, of which only the high bits are used.
struct Random(u64);

impl Random {
    fn below(&mut self, limit: u64) -> u64 {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 33) % limit
    }

    fn milliseconds(&mut self, range: Range<u64>) -> Duration {
        Duration::from_millis(range.start + self.below(range.end - range.start))
    }

    /// Takes a card from `deck`, which is filled with `cards` whenever it is empty.
    fn draw<T: Copy>(&mut self, deck: &mut Vec<T>, cards: &[T]) -> T {
        if deck.is_empty() {
            deck.extend(cards);
        }
        deck.swap_remove(self.below(deck.len() as u64) as usize)
    }
}

#[test]
fn a_seed_gives_one_schedule_with_every_fault_for_every_member() {
    assert_eq!(deal(1, DECK_SIZE), deal(1, DECK_SIZE));
    assert_ne!(deal(1, DECK_SIZE), deal(2, DECK_SIZE));
    let pairs: std::collections::BTreeSet<_> = deal(1, DECK_SIZE).iter().map(|f| (f.member, f.kind)).collect();
    assert_eq!(pairs.len(), 28);
}
