//! Progress bars on standard error. They are drawn only on a terminal.

use std::{
    collections::HashMap,
    sync::{Mutex, MutexGuard, PoisonError},
    time::Duration,
};

use indicatif::{MultiProgress, ProgressBar, ProgressFinish, ProgressStyle};

use crate::terminal;

/// One bar for the whole, and one under it for each build in hand. They are wiped when this is dropped.
pub(crate) struct Progress {
    builds: Mutex<HashMap<u32, ProgressBar>>,
    whole: ProgressBar,
    display: MultiProgress,
}

impl Progress {
    /// `unit` names the things of which there are `count`.
    pub(crate) fn new(activity: &str, count: usize, unit: &str) -> Self {
        let display = MultiProgress::new();
        let whole = display.add(bar(activity, count as u64, &format!("{unit}, {{elapsed}}")));
        if !display.is_hidden() {
            whole.enable_steady_tick(Duration::from_millis(250));
        }
        Self { builds: Mutex::default(), whole, display }
    }

    /// One more is done.
    pub(crate) fn advance(&self) {
        self.whole.inc(1);
    }

    pub(crate) fn show_build(&self, index: u32, label: &str, planned_layers: u32, layer_count: u32) {
        let mut builds = self.builds();
        let bar = builds.entry(index).or_insert_with(|| self.display.add(bar(label, layer_count.into(), "layers")));
        bar.set_position(planned_layers.into());
    }

    pub(crate) fn end_build(&self, index: u32) {
        if let Some(bar) = self.builds().remove(&index) {
            self.display.remove(&bar);
        }
        self.advance();
    }

    fn builds(&self) -> MutexGuard<'_, HashMap<u32, ProgressBar>> {
        self.builds.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn bar(label: &str, length: u64, unit: &str) -> ProgressBar {
    let style = ProgressStyle::with_template(&format!("{{prefix:28!}} {{bar:24}} {{pos}}/{{len}} {unit}"));
    // The label is a prefix and not part of the template, where braces in a name would have a meaning.
    let label = console::truncate_str(&terminal::plain(label), 28, "…").into_owned();
    let bar = ProgressBar::hidden().with_style(style.expect("the template is ours")).with_prefix(label);
    bar.set_length(length);
    bar.with_finish(ProgressFinish::AndClear)
}
