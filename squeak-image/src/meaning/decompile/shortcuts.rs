//! Chains of `and:` and `or:` whose branches go straight to where the whole test leads.

use alloc::vec::Vec;

use super::program::{Op, Program, Step, destination};
use super::{Attempt, Fuel};

/// Joins each two branches that together make one test, and says whether there were any.
///
/// Nested `ifTrue:`s look the same, so this is only for code that has no other reading.
pub(super) fn join_tests(program: &mut Program<'_>, fuel: &Fuel) -> Attempt<bool> {
    let mut has_joined = false;
    for body in &mut program.bodies {
        while join_once(&mut body.steps, fuel)? {
            has_joined = true;
        }
    }
    Ok(has_joined)
}

/// The branch at `place`: on what it jumps, and where to. One that only passes over a jump takes
/// that jump in the other case. The last is where control goes otherwise.
fn branch_at(steps: &[Step<'_>], place: usize) -> Option<(bool, usize, usize)> {
    let Op::Branch { when, target } = steps[place].op else { return None };
    Some(match steps.get(place + 1).map(|step| &step.op) {
        Some(&Op::Jump(other)) if target == place + 2 => (!when, other, target),
        _ => (when, target, place + 1),
    })
}

fn join_once(steps: &mut [Step<'_>], fuel: &Fuel) -> Attempt<bool> {
    fuel.spend(steps.len())?;
    let branches: Vec<_> =
        (0..steps.len()).filter_map(|place| Some((place, branch_at(steps, place)?))).collect();
    for (index, &(first, (when, target, next))) in branches.iter().enumerate().rev() {
        for &(second, (second_when, second_target, second_next)) in &branches[index + 1..] {
            fuel.spend(1)?;
            let leads_to = |other| destination(steps, target) == destination(steps, other);
            let is_same = leads_to(second_target);
            if steps[second].depth != steps[first].depth || !(is_same || leads_to(second_next)) {
                continue;
            }
            fuel.spend(steps.len())?;
            if is_closed(steps, first, next, second) {
                steps[first].op =
                    Op::Shortcut { when, target: second, outcome: is_same == second_when };
                if next > first + 1 {
                    steps[first + 1].op = Op::Jump(next);
                }
                return Ok(true);
            }
        }
    }
    Ok(false)
}

/// Whether the steps from `start` to the `second` branch are entered only through the `first`, and
/// left only through the second.
fn is_closed(steps: &[Step<'_>], first: usize, start: usize, second: usize) -> bool {
    let jumps =
        steps.iter().enumerate().filter_map(|(place, step)| Some((place, step.op.target()?)));
    let mut others = jumps.filter(|(place, _)| !(first..start).contains(place));
    others.all(|(place, target)| {
        (start..second).contains(&place) == (first + 1..=second).contains(&target)
    })
}
