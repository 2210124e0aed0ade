//! The numbers that stand for well-known member and method names, from version 5 on.

mod lists;

use self::lists::{MEMBERS, METHODS};
use crate::vocabulary::Version;

common_io::index! {
    /// A member that the server knows by number. The numbers differ between versions.
    pub struct MemberId(u16);
    /// A method that the server knows by number.
    pub struct MethodId(u16);
}

fn find(wanted: &[u8], name: impl Fn(u16) -> Option<&'static str>) -> Option<u16> {
    let mut names = (0..=u16::MAX).map_while(|number| Some((number, name(number)?)));
    names.find(|(_, name)| name.as_bytes().eq_ignore_ascii_case(wanted)).map(|(number, _)| number)
}

impl MemberId {
    /// The member's name in `version`. From version 12 on, that of the newest server.
    pub fn name(self, version: Version) -> Option<&'static str> {
        const POL097: &[(usize, &str)] = &[(99, "passwordhash"), (132, "isuokr")];
        // Older lists are told by how they differ from the newest: their length, the names that
        // were dropped later, and the first number that a name inserted later has pushed up.
        let (count, dropped, inserted): (_, &[_], _) = match version {
            Version::V1 | Version::V2 | Version::V3 => (0, &[], None),
            Version::V5 => (128, &[(98, "passwordhash")], Some(43)),
            Version::V8 | Version::V9 => (138, POL097, None),
            Version::V10 => (174, POL097, None),
            Version::V11 => (181, &[(131, "isuokr")], None),
            _ => (MEMBERS.len(), &[], None),
        };
        let number = self.index();
        match dropped.binary_search_by_key(&number, |&(dropped, _)| dropped) {
            _ if number >= count => None,
            Ok(position) => Some(dropped[position].1),
            Err(dropped_below) => {
                let inserted_below = usize::from(inserted.is_some_and(|at| at <= number));
                MEMBERS.get(number - dropped_below + inserted_below).copied()
            }
        }
    }

    /// The id of the member `name` in `version`.
    ///
    /// ```
    /// use pol_ecl::{Version, code::MemberId};
    ///
    /// assert_eq!(MemberId::find("gold", Version::V5), Some(MemberId(49)));
    /// assert_eq!(MemberId::find("gold", Version::V19), Some(MemberId(50)));
    /// ```
    pub fn find(name: impl AsRef<[u8]>, version: Version) -> Option<Self> {
        find(name.as_ref(), |number| Self(number).name(version)).map(Self)
    }
}

impl MethodId {
    /// The method's name in `version`. From version 12 on, that of the newest server.
    pub fn name(self, version: Version) -> Option<&'static str> {
        let count = match (version, self.0) {
            (Version::V1 | Version::V2 | Version::V3, _) => 0,
            // Misspelt in that server, and so in the scripts that call them.
            (Version::V5, 5) => return Some("setcrminial"),
            (Version::V5, 19) => return Some("move_offline_mobles"),
            (Version::V5, _) => 90,
            (Version::V8 | Version::V9, _) => 94,
            (Version::V10, _) => 101,
            (Version::V11, _) => 116,
            _ => METHODS.len(),
        };
        METHODS[..count].get(self.index()).copied()
    }

    /// The id of the method `name` in `version`.
    pub fn find(name: impl AsRef<[u8]>, version: Version) -> Option<Self> {
        find(name.as_ref(), |number| Self(number).name(version)).map(Self)
    }
}
