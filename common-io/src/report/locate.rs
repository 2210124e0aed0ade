//! Finding the offsets of findings, by the names that the writer gives to its bytes.

use alloc::vec;
use alloc::vec::Vec;

use hashbrown::HashMap;

use crate::base::{Part, Place, Result, Step};
use crate::binary::Sink;
use crate::error;
use crate::report::Findings;

const ROOT: usize = 0;

/// Gives each place without an offset that of the first byte which `encode` writes within it.
pub(crate) fn locate(findings: &mut Findings, encode: impl FnOnce(&mut Sink<'_>) -> Result<()>) {
    let mut tree = Tree { children: HashMap::new(), nodes: vec![Node::Passed], wanted: 0 };
    let nodes: Vec<_> = findings.places_mut().map(|place| tree.want(place)).collect();
    if tree.wanted == 0 {
        return;
    }
    // The writer is stopped once all are found, and what it refuses to write has no offset.
    let _ = Sink::map(0, encode, |span| {
        tree.visit(span.path.0, span.offset);
        if tree.wanted == 0 { Err(error!(NotFound, "no more places are wanted")) } else { Ok(()) }
    });
    for (place, node) in findings.places_mut().zip(nodes) {
        if let Some(Node::Found(offset)) = node.map(|node| tree.nodes[node]) {
            *place = core::mem::take(place).at_offset(offset);
        }
    }
}

/// The wanted places, with their common starts shared.
struct Tree {
    children: HashMap<(usize, Step), usize>,
    nodes: Vec<Node>,
    /// How many nodes are still wanted.
    wanted: usize,
}

#[derive(Clone, Copy, PartialEq)]
enum Node {
    /// It only lies on the way to others.
    Passed,
    Wanted,
    Found(u64),
}

impl Tree {
    /// The node of `place`, unless it has its offset or cannot have one.
    fn want(&mut self, place: &Place) -> Option<usize> {
        if place.offset().is_some() || place.parts().is_empty() {
            return None;
        }
        let mut node = ROOT;
        for part in place.parts() {
            let step = match *part {
                Part::Field(name) => Step::Field(name),
                Part::Index(index) => Step::Index(index),
                Part::Name(_) => return None,
            };
            node = *self.children.entry((node, step)).or_insert_with(|| {
                self.nodes.push(Node::Passed);
                self.nodes.len() - 1
            });
        }
        if self.nodes[node] == Node::Passed {
            self.nodes[node] = Node::Wanted;
            self.wanted += 1;
        }
        Some(node)
    }

    fn visit(&mut self, path: &[Step], offset: u64) {
        let mut node = ROOT;
        for &step in path {
            let Some(&child) = self.children.get(&(node, step)) else { return };
            node = child;
            if self.nodes[node] == Node::Wanted {
                self.nodes[node] = Node::Found(offset);
                self.wanted -= 1;
            }
        }
    }
}
