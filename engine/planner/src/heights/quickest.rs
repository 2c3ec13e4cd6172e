//! The quickest stack of layers whose stair-step error is within a budget.
//!
//! At a given price of error in seconds, the cheapest stack is a shortest path up the model. The price is then searched
//! for. On a smooth model this gives h ∝ √(area ÷ shadow), and it also puts a border on each flat face.

use osteon_settings::Settings;

use super::Profile;
use crate::units::microns;

/// The finest stack if none is within `budget`.
pub(super) fn within(profile: &Profile, budget: f64, settings: &Settings) -> Vec<u32> {
    let layers = &settings.layers;
    let (first, step) = (microns(layers.first_height), profile.step);
    let thinnest = microns(layers.min_height).div_ceil(step) as usize;
    let (thickest, base) = ((microns(layers.max_height) / step) as usize, profile.node(first));
    if thinnest > thickest {
        let height = microns(layers.max_height);
        let count = (profile.top as u32 * step).saturating_sub(first).div_ceil(height);
        return [0].into_iter().chain((0..=count).map(|n| first + n * height)).collect();
    }
    let (span, choices) = (profile.top.saturating_sub(base), thickest - thinnest + 1);
    let costs: Vec<(f32, f32)> = (base..base + span)
        .flat_map(|low| (thinnest..=thickest).map(move |height| (low, low + height)))
        .map(|(low, high)| (profile.layer_seconds(low, high) as f32, profile.layer_error(low, high) as f32))
        .collect();
    let cheapest = |price: f64| {
        // The cost from each node to the top, and the height of the layer to start with.
        let (mut onwards, mut heights) = (vec![0.0; span + thickest], vec![0; span]);
        for node in (0..span).rev() {
            let cost = |(height, &(seconds, error)): (usize, &(f32, f32))| {
                (f64::from(seconds) + price * f64::from(error) + onwards[node + height], height)
            };
            let options = (thinnest..).zip(&costs[node * choices..][..choices]).map(cost);
            (onwards[node], heights[node]) =
                options.fold((f64::MAX, thickest), |best, next| if next.0 < best.0 { next } else { best });
        }
        let nodes = std::iter::successors(Some(0), |&node| heights.get(node).map(|height| node + height));
        [0].into_iter().chain(nodes.map(|node| first + node as u32 * step)).collect::<Vec<u32>>()
    };
    let (mut low, mut high) = (1e-4_f64, 1e10);
    let mut best = cheapest(high);
    for _ in 0..18 {
        let price = (low * high).sqrt();
        let borders = cheapest(price);
        if profile.error(&borders) <= budget { (best, high) = (borders, price) } else { low = price }
    }
    best
}
