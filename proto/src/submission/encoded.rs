//! A part of a submission that has not been decoded yet. Two bytes on the wire may become hundreds in memory, so a
//! server must know the price first.

use prost::{
    DecodeError, Message,
    bytes::{Buf, BufMut, Bytes},
    encoding::{DecodeContext, WireType, decode_key, decode_varint, skip_field},
};

use crate::v1;

/// The tags of `SubmitRequest.model`, and of that message's two lists of names.
const MODEL: u32 = 1;
const NAMES: [u32; 2] = [8, 12];
/// An index takes one byte on the wire at least, and four in memory.
const MOST_GROWTH: usize = 4;

#[derive(Debug, Default)]
pub struct EncodedPart(Bytes);

impl EncodedPart {
    /// The most memory that decoding takes, but for the spare room of lists.
    pub fn decoded_bytes(&self) -> u64 {
        let in_model = |(tag, _)| match NAMES.contains(&tag) {
            true => size_of::<String>(),
            false => size_of::<v1::Cone>()
                .max(size_of::<v1::Indicator>())
                .max(size_of::<v1::Quadratic>()),
        };
        let items = delimited_fields(&self.0).map(|(tag, content)| match tag {
            MODEL => delimited_fields(content).map(in_model).sum(),
            _ => size_of::<v1::Scenario>(),
        });
        (MOST_GROWTH * self.0.len() + items.sum::<usize>()) as u64
    }

    pub fn into_part(self) -> Result<v1::SubmitRequest, DecodeError> {
        v1::SubmitRequest::decode(self.0)
    }
}

/// The strings, lists and messages within a message, up to where it is malformed.
fn delimited_fields(mut bytes: &[u8]) -> impl Iterator<Item = (u32, &[u8])> {
    std::iter::from_fn(move || {
        while !bytes.is_empty() {
            match decode_key(&mut bytes).ok()? {
                (tag, WireType::LengthDelimited) => {
                    let length = usize::try_from(decode_varint(&mut bytes).ok()?).ok()?;
                    return Some((tag, bytes.split_off(..length)?));
                }
                (tag, kind) => skip_field(kind, tag, &mut bytes, DecodeContext::default()).ok()?,
            }
        }
        None
    })
}

impl Message for EncodedPart {
    fn merge(&mut self, mut buffer: impl Buf) -> Result<(), DecodeError> {
        self.0 = buffer.copy_to_bytes(buffer.remaining());
        Ok(())
    }

    fn merge_field(
        &mut self,
        tag: u32,
        kind: WireType,
        buffer: &mut impl Buf,
        context: DecodeContext,
    ) -> Result<(), DecodeError> {
        skip_field(kind, tag, buffer, context)
    }

    fn encode_raw(&self, buffer: &mut impl BufMut) {
        buffer.put_slice(&self.0);
    }

    fn encoded_len(&self) -> usize {
        self.0.len()
    }

    fn clear(&mut self) {
        self.0.clear();
    }
}
