//! A proxy for each pair of processes that talk, so that any member can be cut off alone.

use std::{collections::BTreeMap, net::SocketAddr, sync::Mutex};

use super::schedule::Member;
use crate::harness::proxy::{Cut, Proxy, Upstream};

/// The end of a link that opens connections.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Caller {
    Client,
    Member(Member),
}

pub(super) struct Network {
    links: BTreeMap<(Caller, Member), Proxy>,
    cuts: Mutex<BTreeMap<Member, Option<Cut>>>,
}

impl Network {
    pub(super) fn new() -> Self {
        let mut pairs = Vec::new();
        for coordinator in Member::COORDINATORS {
            pairs.push((Caller::Client, coordinator));
            pairs.extend(Member::WORKERS.map(|worker| (Caller::Member(worker), coordinator)));
            pairs.extend([Member::Postgres, Member::S3].map(|service| (Caller::Member(coordinator), service)));
        }
        pairs.extend(Member::WORKERS.map(|worker| (Caller::Member(worker), Member::S3)));
        Self { links: pairs.into_iter().map(|pair| (pair, Proxy::new())).collect(), cuts: Mutex::default() }
    }

    pub(super) fn address(&self, caller: Caller, server: Member) -> SocketAddr {
        self.links[&(caller, server)].address()
    }

    /// Names both coordinators. `turn` chooses which comes first, so that both have work.
    pub(super) fn coordinator_flag(&self, caller: Caller, turn: usize) -> String {
        let mut urls = Member::COORDINATORS.map(|coordinator| format!("http://{}", self.address(caller, coordinator)));
        urls.rotate_left(turn % Member::COORDINATORS.len());
        format!("--coordinator {}", urls.join(","))
    }

    /// Says where a server now listens, if anywhere.
    pub(super) fn announce(&self, server: Member, upstream: Option<Upstream>) {
        for (_, proxy) in self.links.iter().filter(|((_, callee), _)| *callee == server) {
            proxy.point_at(upstream.clone());
        }
    }

    /// Cuts or mends all of a member's links. A link stays cut while either of its ends is.
    pub(super) fn set_cut(&self, member: Member, cut: Option<Cut>) {
        let mut cuts = self.cuts.lock().unwrap();
        cuts.insert(member, cut);
        for (&(caller, server), proxy) in &self.links {
            let ends = cuts.iter().filter(|&(&end, _)| end == server || Caller::Member(end) == caller);
            proxy.set_cut(ends.filter_map(|(_, &cut)| cut).max());
        }
    }
}
