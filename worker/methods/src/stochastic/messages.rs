//! What the root worker asks of every block, and the answers.

use coppice_base::prelude::*;
use prost::Message;

use super::program::TwoStage;

#[derive(Clone, Copy, Debug, PartialEq, Eq, prost::Enumeration)]
#[repr(i32)]
pub enum Kind {
    /// The model is not decomposed after all.
    Dismiss = 0,
    Floor = 1,
    Relax = 2,
    Exact = 3,
    Choose = 4,
}

#[derive(Clone, PartialEq, Message)]
pub struct Question {
    #[prost(enumeration = "Kind", tag = "1")]
    pub kind: i32,
    /// The links' values. For `Choose`, the excluded ones, one point after another.
    #[prost(double, repeated, tag = "2")]
    pub point: Vec<f64>,
    /// For `Choose`: each block's share of the first stage's costs, and its prices for the links.
    #[prost(double, repeated, tag = "3")]
    pub shares: Vec<f64>,
    #[prost(double, repeated, tag = "4")]
    pub multipliers: Vec<f64>,
    #[prost(fixed64, tag = "5")]
    pub round: u64,
    /// The helpers that have slices, by their racing indices.
    #[prost(uint32, repeated, tag = "6")]
    pub helpers: Vec<u32>,
}

#[derive(Clone, PartialEq, Message)]
pub struct Answer {
    #[prost(uint32, tag = "1")]
    pub block: u32,
    /// NaN if the solve failed.
    #[prost(double, tag = "2")]
    pub value: f64,
    #[prost(bool, tag = "3")]
    pub is_infeasible: bool,
    /// A sparse vector.
    #[prost(uint32, repeated, tag = "4")]
    pub places: Vec<u32>,
    #[prost(double, repeated, tag = "5")]
    pub values: Vec<f64>,
}

#[derive(Clone, PartialEq, Message)]
pub struct Reply {
    #[prost(fixed64, tag = "1")]
    pub round: u64,
    #[prost(uint32, tag = "2")]
    pub helper: u32,
    #[prost(message, repeated, tag = "3")]
    pub answers: Vec<Answer>,
}

impl Question {
    pub fn new(kind: Kind, point: Vec<f64>) -> Self {
        Self { kind: kind.into(), point, ..Self::default() }
    }

    pub fn fits(&self, program: &TwoStage) -> bool {
        let (width, blocks) = (program.linking.len(), program.blocks.len());
        let is_finite =
            self.point.iter().chain(&self.shares).chain(&self.multipliers).all(|it| it.is_finite());
        is_finite
            && match self.kind() {
                Kind::Relax | Kind::Exact => self.point.len() == width,
                Kind::Choose => {
                    self.shares.len() == blocks && self.multipliers.len() == blocks * width
                }
                Kind::Floor | Kind::Dismiss => true,
            }
    }
}

impl Answer {
    pub fn solution(value: f64, point: &[f64]) -> Self {
        let (places, values) = (0..).zip(point.iter().copied()).filter(|it| it.1 != 0.0).unzip();
        Self { value, places, values, ..Self::default() }
    }

    pub fn entries(&self) -> impl Iterator<Item = Entry> + '_ {
        self.places.iter().zip(&self.values).map(|(&place, &value)| (place as usize, value))
    }
}
