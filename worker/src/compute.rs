//! CPU work, kept off the async threads.

use std::{
    num::NonZeroUsize,
    panic::{AssertUnwindSafe, catch_unwind},
    sync::Arc,
};

use osteon_proto::v1::Failure;
use rayon::{ThreadPool, ThreadPoolBuildError, ThreadPoolBuilder};
use tokio::sync::oneshot;

/// The worker's threads, which all of its jobs share.
#[derive(Clone)]
pub(crate) struct Compute(Arc<ThreadPool>);

impl Compute {
    pub(crate) fn new(threads: NonZeroUsize) -> Result<Self, ThreadPoolBuildError> {
        Ok(Self(Arc::new(ThreadPoolBuilder::new().num_threads(threads.get()).build()?)))
    }

    /// Runs `work` in the pool. A panic in it fails only the job that asked.
    pub(crate) async fn run<T: Send + 'static>(&self, work: impl FnOnce() -> T + Send + 'static) -> Result<T, Failure> {
        let (sender, receiver) = oneshot::channel();
        self.0.spawn(move || {
            // Nobody listens once the job's lease is lost.
            if !sender.is_closed() {
                let _ = sender.send(catch_unwind(AssertUnwindSafe(work)));
            }
        });
        receiver.await.map_err(Failure::bug)?.map_err(Failure::from_panic)
    }
}

#[cfg(test)]
mod tests {
    use osteon_proto::v1::FailureKind;
    use rayon::prelude::*;

    use super::*;

    #[tokio::test]
    async fn a_panic_on_any_thread_is_a_failure_and_the_pool_lives_on() {
        let compute = Compute::new(NonZeroUsize::new(2).unwrap()).unwrap();
        let work = || (0..100).into_par_iter().for_each(|layer| assert!(layer != 57, "layer {layer} went wrong"));
        let failure = compute.run(work).await.unwrap_err();
        assert_eq!(failure.kind(), FailureKind::Bug);
        assert!(failure.message.contains("layer 57 went wrong"), "{failure:?}");
        assert_eq!(compute.run(rayon::current_num_threads).await, Ok(2));
    }
}
