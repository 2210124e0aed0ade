//! Every dialect, and the runs of them that share a feature.

/// Oldest first: the name (the format hash, and a number if several dialects share it), the first
/// and last day on which Dao wrote it, and a commit of Dao that does.
pub(super) const HISTORY: [(&str, &str, &str, &str); 55] = [
    ("5813837d", "2014-01-03", "2014-01-03", "49872abd"),
    ("2a07933f", "2014-01-04", "2014-01-06", "7e7ad1ad"),
    ("4844851b.1", "2014-01-07", "2014-01-07", "ed4c6af0"),
    ("4844851b.2", "2014-01-08", "2014-01-11", "cbca706d"),
    ("4844851b.3", "2014-01-11", "2014-01-16", "2c8828d8"),
    ("4844851b.4", "2014-01-18", "2014-02-12", "cd60fd94"),
    ("4844851b.5", "2014-02-13", "2014-02-13", "ab07ec8b"),
    ("4844851b.6", "2014-02-13", "2014-04-18", "a5680ebf"),
    ("4817a70d", "2014-04-18", "2014-04-23", "37d51f16"),
    ("7e43e56f.1", "2014-04-24", "2014-04-27", "d8c81214"),
    ("7e43e56f.2", "2014-04-29", "2014-04-30", "a246a757"),
    ("3d038409.1", "2014-05-01", "2014-05-07", "e4dd4e8a"),
    ("3d038409.2", "2014-05-07", "2014-05-12", "3ee0d748"),
    ("6d4c5dbf", "2014-05-13", "2014-05-14", "9626e5fa"),
    ("3f4f0caa.1", "2014-05-15", "2014-05-16", "dac21a77"),
    ("3f4f0caa.2", "2014-05-17", "2014-05-30", "b86d8083"),
    ("3f4f0caa.3", "2014-05-30", "2014-06-05", "850ed422"),
    ("3a6e6eac.1", "2014-06-07", "2014-06-09", "51365cc5"),
    ("3a6e6eac.2", "2014-06-11", "2014-06-15", "ea466bb1"),
    ("5d7b598c.1", "2014-06-15", "2014-06-16", "6e1e73dd"),
    ("5d7b598c.2", "2014-06-16", "2014-06-17", "d39f705d"),
    ("5e3b1e88", "2014-06-18", "2014-07-05", "e4e777ff"),
    ("0a5e29fd.1", "2014-07-05", "2014-08-09", "91771b64"),
    ("0a5e29fd.2", "2014-08-09", "2014-08-11", "224d3e62"),
    ("0a5e29fd.3", "2014-08-11", "2014-08-15", "f3369e46"),
    ("692e5f99", "2014-08-16", "2014-08-16", "75d50860"),
    ("1a4c7afd", "2014-08-17", "2014-09-06", "b30c4cc4"),
    ("0d6878cf.1", "2014-09-07", "2014-09-07", "0d8d8b49"),
    ("0d6878cf.2", "2014-09-08", "2014-09-11", "6fea54ed"),
    ("0d6878cf.3", "2014-09-11", "2014-09-17", "b7bbaea7"),
    ("7e7e69b8", "2014-09-17", "2014-09-17", "6ef06b9c"),
    ("3a4a5abe", "2014-09-18", "2015-01-24", "96aae67e"),
    ("1e0d3eec", "2015-01-25", "2015-01-25", "775da2ba"),
    ("7a0b4ed9.1", "2015-04-04", "2015-06-22", "27ebaaf1"),
    ("7a0b4ed9.2", "2015-06-23", "2015-06-23", "dbfe83b3"),
    ("7a0b4ed9.3", "2015-06-24", "2015-06-26", "3b5c1193"),
    ("7a0b4ed9.4", "2015-06-27", "2015-07-23", "d2266d4c"),
    ("7a0b4ed9.5", "2015-07-24", "2015-08-29", "b5db6bc1"),
    ("7a0b4ed9.6", "2015-08-29", "2015-08-31", "5d195ebc"),
    ("3a0f3bfb", "2015-09-01", "2015-09-19", "8a7e6827"),
    ("0a0b2fdb.1", "2015-09-19", "2016-08-02", "36417ace"),
    ("0a0b2fdb.2", "2016-08-02", "2016-08-05", "f8aa4d08"),
    ("0a0b2fdb.3", "2016-08-06", "2016-08-06", "4a7fb043"),
    ("0a0b2fdb.4", "2016-08-07", "2016-08-08", "79816422"),
    ("0a0b2fdb.5", "2016-08-09", "2016-08-19", "8190d88a"),
    ("0a0b2fdb.6", "2016-08-20", "2016-08-21", "eb872867"),
    ("0a0b2fdb.7", "2016-08-22", "2016-08-23", "58b22b27"),
    ("0a383f8e", "2016-08-25", "2016-08-30", "06e9e29b"),
    ("085e2faf", "2016-08-30", "2016-08-30", "15794c09"),
    ("3c7f3eab.1", "2016-08-30", "2016-09-23", "b2e69389"),
    ("3c7f3eab.2", "2016-09-24", "2017-03-09", "e8591b73"),
    ("0a6e69a8", "2017-03-17", "2017-08-07", "f12f149b"),
    ("1d4d5bab", "2017-08-08", "2017-08-21", "d701814a"),
    ("7f2d3fea", "2017-08-21", "2017-11-16", "f1a7ce5a"),
    ("3e0c3abc", "2017-11-27", "2023-12-31", "c322345d"),
];

/// A set of dialects, with one bit for each row of [`HISTORY`].
#[derive(Clone, Copy, Debug)]
pub(crate) struct Era(u64);

impl Era {
    pub(super) const ALWAYS: Self = Self(u64::MAX);

    pub(super) const fn or(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    #[inline]
    pub(super) const fn contains(self, position: usize) -> bool {
        self.0 >> position & 1 == 1
    }
}

/// The position of the first dialect with this name or hash. An unknown one fails the build.
pub(super) const fn position(name: &str) -> usize {
    let mut position = 0;
    while !starts_with(HISTORY[position].0, name) {
        position += 1;
    }
    position
}

pub(super) const fn since(first: &str) -> Era {
    Era(u64::MAX << position(first))
}

pub(super) const fn before(first_without: &str) -> Era {
    Era(!since(first_without).0)
}

pub(super) const fn between(first: &str, first_without: &str) -> Era {
    Era(since(first).0 & before(first_without).0)
}

/// [`str::starts_with`], for tables that are built at compile time.
pub(crate) const fn starts_with(text: &str, prefix: &str) -> bool {
    let text = text.as_bytes();
    let prefix = prefix.as_bytes();
    let mut same = 0;
    while same < text.len() && same < prefix.len() && text[same] == prefix[same] {
        same += 1;
    }
    same == prefix.len()
}

/// There is a boolean type.
pub(super) const BOOL: Era = since("7e7e69b8");
/// Comparisons give integers.
pub(super) const NO_BOOL: Era = before("7e7e69b8");
/// There is a `double` type beside `float`.
pub(super) const DOUBLE: Era = before("0d6878cf");
/// The header states the size of a float, ahead of the hash.
pub(crate) const FLOAT_SIZE: Era = since("0d6878cf.2");
/// A `float` takes four bytes.
pub(crate) const SHORT_FLOATS: Era = between("4844851b.4", "0d6878cf");
/// A string says whether it holds bytes or code points.
pub(crate) const WIDE_STRINGS: Era = before("7e43e56f.2");
/// The specialised instructions, too, refer to a global by name.
pub(crate) const SPECIALISED_NAMES: Era = since("4844851b.2");
/// An enumeration's form is a type id.
pub(crate) const ENUM_SUBTYPES: Era = since("6d4c5dbf");
/// EVAL has a mode ahead of its type.
pub(crate) const EVAL_MODE: Era = since("3f4f0caa.3");
/// TYPEDEF has a permission.
pub(crate) const ALIAS_PERMISSION: Era = since("0a5e29fd.2");
/// TYPEDEF has a type that stands for the alias itself.
pub(crate) const RECURSIVE_ALIASES: Era = since("0d6878cf.3");
/// A routine counts its captured variables.
pub(crate) const CAPTURE_COUNT: Era = since("0a5e29fd.3");
/// The instructions that build a collection keep a mode in the top bits of B.
pub(crate) const COLLECTION_MODES: Era = since("1e0d3eec");
/// An interface may have a target type.
pub(crate) const CONCRETE_INTERFACES: Era = since("7a0b4ed9.4");
/// TYPE has a subtype.
pub(crate) const SUBTYPES: Era = since("7a0b4ed9.6");
/// The one dialect that differs from the next only in a form of IMPORT that its compiler fails to
/// write.
pub(crate) const LIKE_THE_NEXT: Era = between("3a6e6eac.1", "3a6e6eac.2");
/// The last commits of these dialects do not compile, so files are unlikely to exist.
pub(crate) const UNBUILDABLE: Era = between("0a0b2fdb.2", "0a383f8e");
/// The loader is the one whose type rules, attribute bits and built-in names this crate knows.
pub(crate) const NEWEST_LOADER: Era = since("3e0c3abc");
/// The loader crashes on a declaration without a name.
pub(crate) const NAMED_DECLARATIONS: Era = since("3a6e6eac.2");
/// The loader has the newest one's rules for scopes and closures. They came with [`CAPTURE_COUNT`],
/// but a file seldom shows which dialect of that hash it has.
pub(crate) const LATER_LOADER: Era = since("692e5f99");
