//! Points of levels as bytes: about four for a single reading, and twelve for a quarter hour.
//!
//! Every number is a LEB128 varint, and levels are in tenths of a dB. A point is:
//!
//! 1. A head. Bits 0 to 2 say whether it has a receive level, a transmit level and an SNR. Bit 3
//!    says that it stands for several readings. The rest is the number of points left out before it.
//! 2. If it stands for several readings, their number.
//! 3. For each level, its mean less the row's previous mean of that level, zigzag-coded. For
//!    several readings, the mean less the least and the most less the mean follow.

use crate::{
    levels::{Decibels, Point, Resolution, Spread},
    timeline::Second,
};

const SEVERAL: u64 = 1 << 3;
const HEAD_BITS: u32 = 4;

/// `points` are in order, and none is before `start`.
pub fn pack(start: Second, resolution: Resolution, points: &[Point]) -> Vec<u8> {
    let (mut bytes, mut next, mut means) = (Vec::new(), start, [Decibels::ZERO; 3]);
    for point in points {
        let left_out = ((point.start - next) / resolution.seconds()).unsigned_abs();
        let has =
            point.spreads.iter().rev().fold(0, |has, level| has << 1 | u64::from(level.is_some()));
        let is_several = point.readings != 1;
        put(&mut bytes, left_out << HEAD_BITS | has | if is_several { SEVERAL } else { 0 });
        if is_several {
            put(&mut bytes, point.readings.into());
        }
        for (spread, previous) in point.spreads.iter().zip(&mut means) {
            let Some(Spread { least, mean, most }) = *spread else { continue };
            let change = (mean - std::mem::replace(previous, mean)).tenths();
            put(&mut bytes, (change << 1 ^ change >> 15).cast_unsigned().into());
            if is_several {
                put(&mut bytes, (mean - least).tenths().unsigned_abs().into());
                put(&mut bytes, (most - mean).tenths().unsigned_abs().into());
            }
        }
        next = point.end();
    }
    bytes
}

/// `None` if the bytes are damaged.
pub fn unpack(
    start: Second,
    resolution: Resolution,
    mut bytes: &[u8],
    mut visit: impl FnMut(Point),
) -> Option<()> {
    let (seconds, mut next, mut means) = (resolution.seconds(), start, [Decibels::ZERO; 3]);
    let distance = |bytes: &mut &[u8]| Some(Decibels::from_tenths(take(bytes)?.try_into().ok()?));
    while !bytes.is_empty() {
        let head = take(&mut bytes)?;
        let is_several = head & SEVERAL != 0;
        let left_out = u16::try_from(head >> HEAD_BITS).ok()?;
        let mut point = Point {
            start: next + i64::from(left_out) * seconds,
            seconds,
            readings: if is_several { take(&mut bytes)?.try_into().ok()? } else { 1 },
            spreads: [None; 3],
        };
        for (bit, mean) in means.iter_mut().enumerate().filter(|(bit, _)| head >> bit & 1 == 1) {
            let zigzag = u16::try_from(take(&mut bytes)?).ok()?;
            let change = (zigzag >> 1).cast_signed() ^ -(zigzag & 1).cast_signed();
            *mean = *mean + Decibels::from_tenths(change);
            let mut spread = Spread::of(*mean);
            if is_several {
                spread.least = *mean - distance(&mut bytes)?;
                spread.most = *mean + distance(&mut bytes)?;
            }
            point.spreads[bit] = Some(spread);
        }
        next = point.end();
        visit(point);
    }
    Some(())
}

fn put(bytes: &mut Vec<u8>, mut number: u64) {
    while number >= 0x80 {
        bytes.push(number as u8 | 0x80);
        number >>= 7;
    }
    bytes.push(number as u8);
}

fn take(bytes: &mut &[u8]) -> Option<u64> {
    let mut number = 0;
    for shift in (0..64).step_by(7) {
        let byte = *bytes.split_off_first()?;
        number |= u64::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            return Some(number);
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    const START: Second = Second::from_unix(1_793_491_200);

    fn unpacked(bytes: &[u8]) -> Option<Vec<Point>> {
        let mut points = Vec::new();
        unpack(START, Resolution::Minute, bytes, |point| points.push(point)).map(|()| points)
    }

    /// Stores are kept for good, so these bytes must never come to mean anything else.
    #[test]
    fn the_bytes_are_as_described() {
        let level = Decibels::from_tenths;
        let spread = Spread { least: level(-480), mean: level(-470), most: level(-468) };
        let first =
            Point { start: START, seconds: 60, readings: 60, spreads: [Some(spread), None, None] };
        let spreads = [Some(Spread::of(level(-469))), None, Some(Spread::of(level(30)))];
        let second = Point { start: START + 180, seconds: 60, readings: 1, spreads };
        let bytes = [0b1001, 60, 0xab, 0x07, 10, 2, 0b10_0101, 2, 60];
        assert_eq!(pack(START, Resolution::Minute, &[first, second]), bytes);
        assert_eq!(unpacked(&bytes), Some(vec![first, second]));
        assert_eq!(unpacked(&bytes[..8]), None);
    }

    #[test]
    fn damaged_bytes_give_points_in_order_or_nothing() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..5000 {
            let bytes: Vec<_> = (0..random.usize(..24)).map(|_| random.u8(..)).collect();
            let points = unpacked(&bytes).unwrap_or_default();
            assert!(points.is_sorted_by(|a, b| a.end() <= b.start), "{bytes:?}");
        }
    }
}
