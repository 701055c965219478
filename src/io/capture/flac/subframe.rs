//! One channel of a FLAC frame: a linear predictor and its Rice-coded residual.
//!
//! The arithmetic wraps, since a damaged frame is known only by its CRC, after it has been decoded.

use super::bits::{BitReader, Fault};

const MAX_ORDER: usize = 32;
/// The fixed predictors of each order, with the oldest sample's coefficient first.
const FIXED_PREDICTORS: [&[i64]; 5] = [&[], &[1], &[-1, 2], &[1, -3, 3], &[-1, 4, -6, 4]];

/// Fills `samples` with numbers of up to 33 `bits`.
pub(super) fn read(reader: &mut BitReader, bits: u32, samples: &mut [i64]) -> Result<(), Fault> {
    let kind = reader.unsigned(7)? as usize;
    let wasted_bits = if reader.unsigned(1)? == 1 { reader.unary()? + 1 } else { 0 };
    if wasted_bits >= bits.into() {
        return Err(Fault::Damaged);
    }
    let bits = bits - wasted_bits as u32;
    match kind {
        0 => samples.fill(reader.signed(bits)?),
        1 => read_verbatim(reader, bits, samples)?,
        8..=12 => {
            let order = kind - 8;
            read_verbatim(reader, bits, samples.get_mut(..order).ok_or(Fault::Damaged)?)?;
            read_residual(reader, order, samples)?;
            predict(FIXED_PREDICTORS[order], 0, samples);
        }
        32..=63 => read_linear_prediction(reader, bits, kind - 31, samples)?,
        _ => return Err(Fault::Damaged),
    }
    if wasted_bits > 0 {
        samples.iter_mut().for_each(|sample| *sample <<= wasted_bits);
    }
    Ok(())
}

fn read_verbatim(reader: &mut BitReader, bits: u32, samples: &mut [i64]) -> Result<(), Fault> {
    for sample in samples {
        *sample = reader.signed(bits)?;
    }
    Ok(())
}

fn read_linear_prediction(reader: &mut BitReader, bits: u32, order: usize, samples: &mut [i64]) -> Result<(), Fault> {
    read_verbatim(reader, bits, samples.get_mut(..order).ok_or(Fault::Damaged)?)?;
    let precision = reader.unsigned(4)? as u32 + 1;
    let shift = u32::try_from(reader.signed(5)?).map_err(|_| Fault::Damaged)?;
    let coefficients = &mut [0; MAX_ORDER][..order];
    read_verbatim(reader, precision, coefficients)?;
    coefficients.reverse();
    read_residual(reader, order, samples)?;
    predict(coefficients, shift, samples);
    Ok(())
}

/// Fills all but the first `order` samples. Each partition has its own Rice parameter, or an escape to plain numbers.
fn read_residual(reader: &mut BitReader, order: usize, samples: &mut [i64]) -> Result<(), Fault> {
    let parameter_bits = match reader.unsigned(2)? {
        0 => 4,
        1 => 5,
        _ => return Err(Fault::Damaged),
    };
    let partitions = 1 << reader.unsigned(4)?;
    let length = samples.len() / partitions;
    if length * partitions != samples.len() || length < order {
        return Err(Fault::Damaged);
    }
    for (index, partition) in samples.chunks_exact_mut(length).enumerate() {
        let partition = if index == 0 { &mut partition[order..] } else { partition };
        let parameter = reader.unsigned(parameter_bits)? as u32;
        if parameter == (1 << parameter_bits) - 1 {
            let bits = reader.unsigned(5)? as u32;
            read_verbatim(reader, bits, partition)?;
            continue;
        }
        for sample in partition {
            let zigzag = reader.unary()? << parameter | reader.unsigned(parameter)?;
            *sample = (zigzag >> 1) as i64 ^ -((zigzag & 1) as i64);
        }
    }
    Ok(())
}

/// Adds its prediction to each residual.
fn predict(coefficients: &[i64], shift: u32, samples: &mut [i64]) {
    let order = coefficients.len();
    for index in order..samples.len() {
        let products = samples[index - order..index].iter().zip(coefficients).map(|(a, b)| a.wrapping_mul(*b));
        let prediction = products.fold(0, i64::wrapping_add) >> shift;
        samples[index] = samples[index].wrapping_add(prediction);
    }
}
