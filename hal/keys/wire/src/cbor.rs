//! The subset of CBOR that messages and stored records use: integers, strings, booleans, arrays.
//!
//! `ciborium` would copy passwords and keys through buffers that nobody wipes, and accepts many
//! encodings of one value. Here each value has exactly one, and nesting is fixed by the type.

use crate::Bytes;
use alloc::string::String;
use alloc::vec::Vec;

/// The most elements in one list.
pub const MAX_LIST: usize = 1024;

const UNSIGNED: u8 = 0;
const NEGATIVE: u8 = 1;
const BYTES: u8 = 2;
const TEXT: u8 = 3;
const ARRAY: u8 = 4;
const SIMPLE: u8 = 7;
const FALSE: u64 = 20;
const TRUE: u64 = 21;

/// The input is not the encoding of a value of the expected type.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Malformed;

/// A type with a CBOR form.
pub trait Cbor: Sized {
    /// Appends the value to `out`.
    fn write(&self, out: &mut Bytes);

    /// Takes one value off the front of `input`.
    fn read(input: &mut &[u8]) -> Result<Self, Malformed>;

    /// Returns the value's encoding.
    fn encode(&self) -> Bytes {
        let mut out = Bytes::default();
        self.write(&mut out);
        out
    }

    /// Reads a value that fills `input`.
    fn decode(mut input: &[u8]) -> Result<Self, Malformed> {
        let value = Self::read(&mut input)?;
        input.is_empty().then_some(value).ok_or(Malformed)
    }
}

/// How many bytes follow the first in the shortest head for `argument`.
fn width(argument: u64) -> usize {
    match argument {
        0..=23 => 0,
        24..=0xff => 1,
        0x100..=0xffff => 2,
        0x1_0000..=0xffff_ffff => 4,
        _ => 8,
    }
}

fn write_head(out: &mut Bytes, major: u8, argument: u64) {
    let width = width(argument);
    let info = if width == 0 { argument as u8 } else { 24 + width.ilog2() as u8 };
    let mut head = [0; 9];
    head[1..].copy_from_slice(&argument.to_be_bytes());
    head[8 - width] = major << 5 | info;
    out.extend(&head[8 - width..]);
}

fn take<'a>(input: &mut &'a [u8], len: usize) -> Result<&'a [u8], Malformed> {
    let taken = input.get(..len).ok_or(Malformed)?;
    *input = &input[len..];
    Ok(taken)
}

fn read_head(input: &mut &[u8]) -> Result<(u8, u64), Malformed> {
    let first = take(input, 1)?[0];
    let (major, info) = (first >> 5, first & 0x1f);
    match info {
        0..=23 => Ok((major, info.into())),
        24..=27 => {
            let bytes = take(input, 1 << (info - 24))?;
            let argument = bytes.iter().fold(0, |sum, &byte| sum << 8 | u64::from(byte));
            (width(argument) == bytes.len()).then_some((major, argument)).ok_or(Malformed)
        }
        _ => Err(Malformed),
    }
}

fn read_len(input: &mut &[u8], expected: u8) -> Result<usize, Malformed> {
    match read_head(input)? {
        (major, len) if major == expected => len.try_into().map_err(|_| Malformed),
        _ => Err(Malformed),
    }
}

fn read_string<'a>(input: &mut &'a [u8], major: u8) -> Result<&'a [u8], Malformed> {
    let len = read_len(input, major)?;
    take(input, len)
}

fn write_string(out: &mut Bytes, major: u8, bytes: &[u8]) {
    write_head(out, major, bytes.len() as u64);
    out.extend(bytes);
}

/// Takes a byte string, without copying it.
pub(crate) fn borrow_bytes<'a>(input: &mut &'a [u8]) -> Result<&'a [u8], Malformed> {
    read_string(input, BYTES)
}

/// Starts a byte string of `len` bytes.
pub(crate) fn start_bytes(out: &mut Bytes, len: usize) {
    write_head(out, BYTES, len as u64);
}

/// Starts an array of `len` elements.
pub fn write_array(out: &mut Bytes, len: usize) {
    write_head(out, ARRAY, len as u64);
}

/// Takes the head of an array that must have `len` elements.
pub fn read_array(input: &mut &[u8], len: usize) -> Result<(), Malformed> {
    (read_len(input, ARRAY)? == len).then_some(()).ok_or(Malformed)
}

macro_rules! integers {
    ($($type:ty)*) => {$(
        impl Cbor for $type {
            fn write(&self, out: &mut Bytes) {
                match i128::from(*self) {
                    value @ 0.. => write_head(out, UNSIGNED, value as u64),
                    value => write_head(out, NEGATIVE, !value as u64),
                }
            }

            fn read(input: &mut &[u8]) -> Result<Self, Malformed> {
                let value = match read_head(input)? {
                    (UNSIGNED, argument) => i128::from(argument),
                    (NEGATIVE, argument) => !i128::from(argument),
                    _ => return Err(Malformed),
                };
                value.try_into().map_err(|_| Malformed)
            }
        }
    )*};
}
integers!(i32 u32 i64 u64);

impl Cbor for bool {
    fn write(&self, out: &mut Bytes) {
        write_head(out, SIMPLE, if *self { TRUE } else { FALSE });
    }

    fn read(input: &mut &[u8]) -> Result<Self, Malformed> {
        match read_head(input)? {
            (SIMPLE, FALSE) => Ok(false),
            (SIMPLE, TRUE) => Ok(true),
            _ => Err(Malformed),
        }
    }
}

impl Cbor for Bytes {
    fn write(&self, out: &mut Bytes) {
        write_string(out, BYTES, self);
    }

    fn read(input: &mut &[u8]) -> Result<Self, Malformed> {
        read_string(input, BYTES).map(Self::from)
    }
}

impl<const N: usize> Cbor for [u8; N] {
    fn write(&self, out: &mut Bytes) {
        write_string(out, BYTES, self);
    }

    fn read(input: &mut &[u8]) -> Result<Self, Malformed> {
        read_string(input, BYTES)?.try_into().map_err(|_| Malformed)
    }
}

impl Cbor for String {
    fn write(&self, out: &mut Bytes) {
        write_string(out, TEXT, self.as_bytes());
    }

    fn read(input: &mut &[u8]) -> Result<Self, Malformed> {
        core::str::from_utf8(read_string(input, TEXT)?).map(Self::from).map_err(|_| Malformed)
    }
}

impl<T: Cbor> Cbor for Vec<T> {
    fn write(&self, out: &mut Bytes) {
        write_array(out, self.len());
        self.iter().for_each(|element| element.write(out));
    }

    fn read(input: &mut &[u8]) -> Result<Self, Malformed> {
        match read_len(input, ARRAY)? {
            len @ ..=MAX_LIST => (0..len).map(|_| T::read(input)).collect(),
            _ => Err(Malformed),
        }
    }
}

/// An array of no or one element.
impl<T: Cbor> Cbor for Option<T> {
    fn write(&self, out: &mut Bytes) {
        write_array(out, self.is_some().into());
        self.iter().for_each(|element| element.write(out));
    }

    fn read(input: &mut &[u8]) -> Result<Self, Malformed> {
        match read_len(input, ARRAY)? {
            0 => Ok(None),
            1 => T::read(input).map(Some),
            _ => Err(Malformed),
        }
    }
}

macro_rules! tuple {
    ($len:literal: $($index:tt $type:ident)*) => {
        impl<$($type: Cbor),*> Cbor for ($($type,)*) {
            fn write(&self, out: &mut Bytes) {
                write_array(out, $len);
                $(self.$index.write(out);)*
            }

            fn read(input: &mut &[u8]) -> Result<Self, Malformed> {
                read_array(input, $len)?;
                Ok(($($type::read(input)?,)*))
            }
        }
    };
}
tuple!(0:);
tuple!(1: 0 A);
tuple!(2: 0 A 1 B);
tuple!(3: 0 A 1 B 2 C);

/// Declares structs whose CBOR form is the array of their fields, in order.
#[macro_export]
macro_rules! cbor_structs {
    ($(
        $(#[$meta:meta])*
        $vis:vis struct $name:ident { $($(#[$field_meta:meta])* $field:ident: $type:ty),* $(,)? }
    )*) => {$(
        $(#[$meta])*
        #[derive(Clone, Debug, PartialEq, Eq)]
        $vis struct $name { $($(#[$field_meta])* pub $field: $type),* }

        impl $crate::cbor::Cbor for $name {
            fn write(&self, out: &mut $crate::Bytes) {
                $crate::cbor::write_array(out, <[&str]>::len(&[$(stringify!($field)),*]));
                $($crate::cbor::Cbor::write(&self.$field, out);)*
            }

            fn read(input: &mut &[u8]) -> core::result::Result<Self, $crate::cbor::Malformed> {
                $crate::cbor::read_array(input, <[&str]>::len(&[$(stringify!($field)),*]))?;
                Ok(Self { $($field: $crate::cbor::Cbor::read(input)?),* })
            }
        }
    )*};
}
