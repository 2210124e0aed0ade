//! A file at a glance.

use alloc::string::{String, ToString};
use alloc::vec::Vec;
use core::fmt;

/// Labelled lines that describe a file to a person. The wording may change between releases.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Summary(Vec<(&'static str, String)>);

impl Summary {
    /// No lines.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a line. Text from a file must be [escaped](crate::Escaped).
    pub fn add(&mut self, label: &'static str, value: impl fmt::Display) -> &mut Self {
        self.0.push((label, value.to_string()));
        self
    }

    /// Adds a line that lists `values`: the first few, and how many more there are.
    pub fn add_list(
        &mut self,
        label: &'static str,
        values: impl IntoIterator<Item: fmt::Display>,
    ) -> &mut Self {
        const SHOWN: usize = 20;
        let mut values = values.into_iter();
        let shown: Vec<_> = values.by_ref().take(SHOWN).map(|value| value.to_string()).collect();
        if shown.is_empty() {
            return self.add(label, "none");
        }
        match values.count() {
            0 => self.add(label, shown.join(", ")),
            more => self.add(label, format_args!("{} and {more} more", shown.join(", "))),
        }
    }

    /// The labels and their values.
    pub fn lines(&self) -> impl Iterator<Item = (&'static str, &str)> {
        self.0.iter().map(|(label, value)| (*label, value.as_str()))
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let width = self.lines().map(|(label, _)| label.len()).max().unwrap_or(0);
        self.lines().try_for_each(|(label, value)| writeln!(f, "{label:width$}  {value}"))
    }
}
