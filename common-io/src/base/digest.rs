//! A wide hash, by which content is compared without being kept.

use core::fmt;
use core::hash::{Hash, Hasher};

use siphasher::sip128::{Hasher128, SipHasher13};

/// Gathers the content of one part piece by piece, as a [`Hasher`] or a [`fmt::Write`].
#[derive(Clone, Debug, Default)]
pub struct Digest(SipHasher13);

impl Digest {
    /// A digest of nothing yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// A digest that starts with `content`.
    pub fn of(content: impl Hash) -> Self {
        let mut digest = Self::new();
        digest.add(content);
        digest
    }

    /// Takes in `content`.
    pub fn add(&mut self, content: impl Hash) {
        content.hash(self);
    }

    /// The digest of all that was taken in. It is for comparing within one process, not for
    /// storing.
    pub fn value(&self) -> u128 {
        self.0.finish128().as_u128()
    }
}

impl Hasher for Digest {
    fn write(&mut self, bytes: &[u8]) {
        self.0.write(bytes);
    }

    fn finish(&self) -> u64 {
        self.0.finish()
    }
}

impl fmt::Write for Digest {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.write(text.as_bytes());
        Ok(())
    }
}

impl Hash for Digest {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.value().hash(state);
    }
}
