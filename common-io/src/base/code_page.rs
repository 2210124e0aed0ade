//! Text in the encodings from before UTF-8.

use alloc::borrow::Cow;
use alloc::string::String;
use core::cell::Cell;
use core::fmt;
use core::str::FromStr;

use encoding_rs::Encoding;

use crate::base::{Error, Result, scoped};
use crate::error;

std::thread_local! {
    static IN_FORCE: Cell<CodePage> = const { Cell::new(CodePage::UTF_8) };
}

/// The encoding of a file's text. No file states it, so only its owner can.
///
/// ```
/// use common_io::{CodePage, Quoted};
///
/// let russian: CodePage = "windows-1251".parse()?;
/// assert_eq!(russian.encode("да")?, &b"\xe4\xe0"[..]);
/// assert_eq!(russian.apply(|| Quoted(b"\xe4\xe0").to_string()), "\"да\"");
/// # Ok::<(), common_io::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CodePage(&'static Encoding);

impl CodePage {
    /// What text is taken for unless another code page is [applied](Self::apply).
    pub const UTF_8: Self = Self(&encoding_rs::UTF_8_INIT);

    /// Runs `work` with this code page in force on the current thread. Listings and messages then
    /// show in it whatever text is not UTF-8, and [`Text`](crate::Text) is serialized and
    /// deserialized in it.
    pub fn apply<T>(self, work: impl FnOnce() -> T) -> T {
        scoped::with(&IN_FORCE, self, work)
    }

    /// The code page that is [in force](Self::apply) on the current thread.
    pub fn in_force() -> Self {
        IN_FORCE.get()
    }

    /// The text of `bytes`, if [encoding](Self::encode) it gives the same bytes again.
    pub fn decode(self, bytes: &[u8]) -> Option<Cow<'_, str>> {
        let text = self.0.decode_without_bom_handling_and_without_replacement(bytes)?;
        let is_exact = matches!(text, Cow::Borrowed(_)) || self.0.encode(&text).0 == bytes;
        is_exact.then_some(text)
    }

    /// The bytes of `text`.
    ///
    /// # Errors
    ///
    /// Fails if the code page lacks one of its characters.
    pub fn encode(self, text: &str) -> Result<Cow<'_, [u8]>> {
        self.encode_exactly(text).ok_or_else(|| {
            let mut characters = text.chars().map(String::from);
            let lacking = characters.find(|character| self.encode_exactly(character).is_none());
            let lacking = lacking.unwrap_or_default();
            error!(DoesNotFit, "{self} has no {lacking:?}")
        })
    }

    /// The encoders silently put look-alikes in place of a few characters, such as `\` for `¥`.
    fn encode_exactly(self, text: &str) -> Option<Cow<'_, [u8]>> {
        let (bytes, ..) = self.0.encode(text);
        let is_exact = self.0.decode_without_bom_handling(&bytes).0 == text;
        is_exact.then_some(bytes)
    }
}

impl Default for CodePage {
    fn default() -> Self {
        Self::UTF_8
    }
}

/// Takes the names of the WHATWG Encoding Standard, for the encodings that extend ASCII.
impl FromStr for CodePage {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let encoding = Encoding::for_label(name.as_bytes());
        encoding.filter(|encoding| encoding.is_ascii_compatible()).map(Self).ok_or_else(|| {
            error!(
                Unsupported,
                "{name:?} is no code page such as windows-1251, koi8-r, shift_jis, gbk or macintosh"
            )
        })
    }
}

impl fmt::Display for CodePage {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.0.name())
    }
}
