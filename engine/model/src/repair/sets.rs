/// Numbers that are joined into sets, each of which is known by its least member.
pub struct Sets {
    parents: Vec<u32>,
}

impl Sets {
    pub fn new(count: usize) -> Self {
        Self { parents: (0..count as u32).collect() }
    }

    #[inline]
    pub fn root(&mut self, mut member: u32) -> u32 {
        while self.parents[member as usize] != member {
            self.parents[member as usize] = self.parents[self.parents[member as usize] as usize];
            member = self.parents[member as usize];
        }
        member
    }

    #[inline]
    pub fn join<const N: usize>(&mut self, members: [u32; N]) {
        let roots = members.map(|member| self.root(member));
        let least = roots.into_iter().fold(u32::MAX, u32::min);
        roots.into_iter().for_each(|root| self.parents[root as usize] = least);
    }
}
