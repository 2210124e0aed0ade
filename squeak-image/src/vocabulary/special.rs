//! The places in the special objects array.

/// An object that the VM knows by its place in the special objects array.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Special {
    /// The association whose value is the scheduler.
    SchedulerAssociation = 3,
    /// The class `Bitmap`.
    BitmapClass = 4,
    /// The class `SmallInteger`.
    SmallIntegerClass = 5,
    /// The class of byte strings.
    StringClass = 6,
    /// The class `Array`.
    ArrayClass = 7,
    /// The global `Smalltalk`.
    Smalltalk = 8,
    /// The class of boxed floats.
    FloatClass = 9,
    /// The class `Context`, or `MethodContext`.
    ContextClass = 10,
    /// The class `BlockContext`, in images without closures.
    BlockContextClass = 11,
    /// The class `Point`.
    PointClass = 12,
    /// The class `LargePositiveInteger`.
    LargePositiveIntegerClass = 13,
    /// The display.
    Display = 14,
    /// The class `Message`.
    MessageClass = 15,
    /// The class `CompiledMethod`.
    MethodClass = 16,
    /// The class `Semaphore`.
    SemaphoreClass = 18,
    /// The class `Character`.
    CharacterClass = 19,
    /// The symbol `doesNotUnderstand:`.
    DoesNotUnderstand = 20,
    /// The 32 special selectors, each followed by its count of arguments.
    SpecialSelectors = 23,
    /// V3: the array of the first 256 characters.
    CharacterTable = 24,
    /// The class `ByteArray`.
    ByteArrayClass = 26,
    /// The class `Process`, or `nil`.
    ProcessClass = 27,
    /// V3: the array of compact classes.
    CompactClasses = 28,
    /// The class `BlockClosure`.
    ClosureClass = 36,
    /// The class `FullBlockClosure`. Old images have something else here.
    FullClosureClass = 37,
    /// The array of objects that plugins signal.
    ExternalObjects = 38,
    /// The class `LargeNegativeInteger`.
    LargeNegativeIntegerClass = 42,
}

impl Special {
    /// The classes of the objects that hold program counters.
    pub(crate) const ACTIVATIONS: [Self; 3] =
        [Self::ContextClass, Self::BlockContextClass, Self::ClosureClass];

    /// The classes whose place in Spur's class table is fixed.
    pub(crate) const CLASS_INDICES: &[(Self, u32)] = &[
        (Self::SmallIntegerClass, 1),
        (Self::CharacterClass, 2),
        (Self::LargeNegativeIntegerClass, 32),
        (Self::LargePositiveIntegerClass, 33),
        (Self::FloatClass, 34),
        (Self::MessageClass, 35),
        (Self::ContextClass, 36),
        (Self::ClosureClass, 37),
        (Self::FullClosureClass, 38),
        (Self::ByteArrayClass, 50),
        (Self::ArrayClass, 51),
        (Self::StringClass, 52),
        (Self::BitmapClass, 53),
        (Self::PointClass, 54),
    ];

    pub(crate) fn class_index(self) -> Option<u32> {
        Self::CLASS_INDICES.iter().find(|(special, _)| *special == self).map(|&(_, index)| index)
    }
}
