//! A closed surface whose vertices can be moved along their normals and smoothed. Lengths are in voxels.

use std::ops::{Add, Mul};

use rayon::prelude::*;

use crate::{surface::Surface, voxels::Point};

pub(super) struct Net {
    pub(super) vertices: Vec<Point>,
    pub(super) triangles: Vec<[u32; 3]>,
    /// Where each vertex's neighbours start, and all of them.
    starts: Vec<u32>,
    neighbours: Vec<u32>,
}

impl Net {
    pub(super) fn of(surface: Surface) -> Self {
        let (starts, neighbours) = surface.neighbours();
        let vertices = surface.vertices.iter().map(|vertex| vertex.cast()).collect();
        Self { vertices, triangles: surface.triangles, starts, neighbours }
    }

    #[inline]
    pub(super) fn around(&self, vertex: usize) -> impl ExactSizeIterator<Item = usize> {
        self.neighbours[self.starts[vertex] as usize..self.starts[vertex + 1] as usize]
            .iter()
            .map(|&other| other as usize)
    }

    /// A value for each vertex.
    pub(super) fn each<T: Send>(&self, value: impl Fn(usize) -> T + Sync + Send) -> Vec<T> {
        (0..self.vertices.len()).into_par_iter().with_min_len(4096).map(value).collect()
    }

    /// Of a vertex's neighbours.
    #[inline]
    pub(super) fn mean<T>(&self, values: &[T], vertex: usize) -> T
    where
        T: Copy + Default + Add<Output = T> + Mul<f32, Output = T>,
    {
        let around = self.around(vertex);
        let share = 1.0 / around.len() as f32;
        around.fold(T::default(), |sum, other| sum + values[other]) * share
    }

    /// Mixes each value with its neighbours', for some rounds.
    pub(super) fn diffused<T>(&self, mut values: Vec<T>, rounds: usize) -> Vec<T>
    where
        T: Copy + Default + Add<Output = T> + Mul<f32, Output = T> + Send + Sync,
    {
        for _ in 0..rounds {
            values = self.each(|vertex| values[vertex] * 0.25 + self.mean(&values, vertex) * 0.75);
        }
        values
    }

    /// Taubin's smoothing, which does not shrink.
    pub(super) fn smooth(&mut self, rounds: usize) {
        for step in [0.62, -0.65].into_iter().cycle().take(2 * rounds) {
            self.vertices = self.each(|vertex| self.vertices[vertex].lerp(&self.mean(&self.vertices, vertex), step));
        }
    }

    /// Smooths over a length that is given for each vertex. What a blur takes away is blurred and given back, so that only
    /// ripples go and nothing shrinks.
    pub(super) fn fair(&mut self, lengths: &[f32]) {
        // A full round spreads a value by this much, in square voxels along each axis.
        const SPREAD: f32 = 0.4;
        const MOST_ROUNDS: f32 = 40.0;
        let rounds = lengths.iter().map(|length| length * length / SPREAD).fold(1.0, f32::max).ceil().min(MOST_ROUNDS);
        let rates = self.each(|vertex| 0.8 * (lengths[vertex] * lengths[vertex] / SPREAD / rounds).min(1.0));
        let blurred = |mut points: Vec<Point>| {
            for _ in 0..rounds as usize {
                points = self.each(|vertex| points[vertex].lerp(&self.mean(&points, vertex), rates[vertex]));
            }
            points
        };
        let smooth = blurred(self.vertices.clone());
        let lost = blurred(self.each(|vertex| self.vertices[vertex] - smooth[vertex]));
        self.vertices = self.each(|vertex| smooth[vertex] + lost[vertex]);
    }

    /// Outward and of unit length, or zero where the surface has no direction.
    pub(super) fn normals(&self, rounds: usize) -> Vec<Point> {
        let normals = self.diffused(self.areas(), rounds);
        self.each(|vertex| normals[vertex].try_normalize(1e-12).unwrap_or_default())
    }

    /// Each vertex's share of the surface, as a vector along its normal.
    pub(super) fn areas(&self) -> Vec<Point> {
        let mut areas = vec![Point::zeros(); self.vertices.len()];
        for triangle in &self.triangles {
            let [a, b, c] = triangle.map(|vertex| self.vertices[vertex as usize]);
            let area = (b - a).cross(&(c - a)) / 6.0;
            triangle.iter().for_each(|&vertex| areas[vertex as usize] += area);
        }
        areas
    }

    pub(super) fn push(&mut self, normals: &[Point], distance: impl Fn(usize) -> f32 + Sync + Send) {
        self.vertices = self.each(|vertex| self.vertices[vertex] + normals[vertex] * distance(vertex));
    }
}
