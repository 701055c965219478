//! The codec from packet to packet.

use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::*;
use crate::modem::frame::Mode;

const SYMBOLS: usize = 680;

fn encode(codec: &mut Codec, packet: &[u8], frame_number: u16) -> Vec<Complex32> {
    let mut symbols = vec![Complex32::ZERO; codec.labels.len() / 2];
    codec.encode(packet, frame_number, &mut symbols);
    symbols
}

fn decode(codec: &mut Codec, symbols: &[Complex32], frame_number: u16) -> Option<Vec<u8>> {
    let mut packet = vec![1];
    let arrived = codec.decode(symbols, 0.0, frame_number, &mut packet);
    assert!(arrived || packet.is_empty());
    arrived.then_some(packet)
}

/// The number of each level, found from the corner alone.
fn levels(codec: &Codec, symbols: &[Complex32]) -> Vec<i32> {
    let spacing = std::f32::consts::SQRT_2 * codec.peak() / (codec.levels() - 1) as f32;
    symbols.iter().flat_map(|symbol| [symbol.re, symbol.im]).map(|value| (value / spacing).floor() as i32).collect()
}

/// How many of `frames` random packets are lost in white noise, `gap_db` above Shannon's limit.
fn losses(packet_bytes: usize, shaping: Shaping, gap_db: f64, frames: u16) -> usize {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut codec = Codec::new(packet_bytes, SYMBOLS, shaping).unwrap();
    let snr = (codec.bits_per_symbol().exp2() - 1.0) * 10f64.powf(gap_db / 10.0);
    let lost = |&number: &u16| {
        let packet: Vec<u8> = (0..packet_bytes).map(|_| rng.random()).collect();
        let mut symbols = encode(&mut codec, &packet, number);
        for symbol in &mut symbols {
            *symbol +=
                Complex32::new(rng.sample(StandardNormal), rng.sample(StandardNormal)) / (2.0 * snr).sqrt() as f32;
        }
        decode(&mut codec, &symbols, number).inspect(|got| assert_eq!(*got, packet)).is_none()
    };
    (0..frames).filter(lost).count()
}

#[test]
fn the_examples_of_the_manual_hold() {
    // From an encoder in Python that follows the manual, and solves for the parity by elimination.
    let examples = [
        (8, 0, 0x3106_490b),
        (32, 0, 0xc374_108e),
        (207, 0, 0xea23_ac09),
        (157, 10, 0x8869_db15),
        (507, 0, 0xf1c6_e522),
        (507, 7, 0x291a_4c29),
        (757, 13, 0x0508_ed1a),
    ];
    for (packet_bytes, shaping, crc) in examples {
        let mut codec = Codec::new(packet_bytes, SYMBOLS, Shaping::from_code(shaping)).unwrap();
        let symbols = encode(&mut codec, &(0..packet_bytes).map(|index| index as u8).collect::<Vec<_>>(), 5);
        let levels: Vec<u8> = levels(&codec, &symbols).into_iter().map(|level| level as u8).collect();
        assert_eq!(crc32fast::hash(&levels), crc, "{packet_bytes} bytes, shaping {shaping}");
    }
}

#[test]
fn whatever_fits_comes_back_under_every_shaping() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(2);
    let ladder = Mode::all().flat_map(|mode| [64, 180, SYMBOLS, 1100].map(|n| (mode.packet_bytes(), n)));
    let mut sizes: Vec<_> = ladder.chain([(0, 64), (0, 1100)]).collect();
    sizes.extend((0..60).map(|_| (rng.random_range(0..900), rng.random_range(64..=1100))));
    for ((packet_bytes, symbols), shaping) in sizes.into_iter().flat_map(|size| Shaping::all().map(move |s| (size, s)))
    {
        let case = format!("{packet_bytes} bytes in {symbols} symbols, {shaping:?}");
        let codec = Codec::new(packet_bytes, symbols, shaping);
        // Under the narrowest laws, 256 levels less the code's 0.694 bits of redundancy hold under 6.4 bits.
        let most_axis_bits = (shaping.law().entropy_nats() / std::f64::consts::LN_2 + 7.0 - 0.694).min(6.4);
        let axis_bits = (4 * (packet_bytes + 4)) as f64 / symbols as f64;
        assert_eq!(codec.is_some(), axis_bits <= most_axis_bits, "{case}");
        let Some(mut codec) = codec else { continue };
        let (packet, number): (Vec<u8>, u16) = ((0..packet_bytes).map(|_| rng.random()).collect(), rng.random());
        let sent = encode(&mut codec, &packet, number);
        assert!(sent.iter().all(|&symbol| codec.nearest(symbol) == symbol && symbol.norm() <= 1.0001 * codec.peak()));
        assert_eq!(decode(&mut codec, &sent, number), Some(packet), "{case}");
    }
}

#[test]
fn the_levels_of_constant_data_follow_the_abg_law() {
    for shaping in Shaping::all() {
        let mut codec = Codec::new(507, SYMBOLS, shaping).unwrap();
        let mut symbols = Vec::new();
        for number in 0..200 {
            let sent = encode(&mut codec, &[0; 507], number);
            assert_eq!(decode(&mut codec, &sent, number).as_deref(), Some(&[0; 507][..]));
            symbols.extend(sent);
        }
        let (law, count) = (shaping.law(), codec.levels());
        let mut shares = vec![0.0; count];
        for level in levels(&codec, &symbols) {
            shares[(level + count as i32 / 2) as usize] += 0.5 / symbols.len() as f64;
        }
        let edge = |cell: usize| law.cdf(2.0 * cell as f64 / count as f64 - 1.0);
        let cells: Vec<f64> = (0..count).map(|cell| edge(cell + 1) - edge(cell)).collect();
        let entropy = |shares: &[f64]| shares.iter().map(|share| -share * share.ln()).sum::<f64>();
        let distance = shares.iter().zip(&cells).map(|(share, cell)| (share - cell).abs()).sum::<f64>() / 2.0;
        assert!(distance < 0.01, "{shaping:?}: {distance}");
        // The matcher drops the attempts that hold least, which adds a little entropy.
        assert!((entropy(&shares) - entropy(&cells)).abs() < 0.025, "{shaping:?}");
        // Cells flatten the law a little, which adds entropy.
        assert!((entropy(&shares) + (2.0 / count as f64).ln() - law.entropy_nats()).abs() < 0.06, "{shaping:?}");
        let power = symbols.iter().map(|symbol| f64::from(symbol.norm_sqr())).sum::<f64>() / symbols.len() as f64;
        assert!((power - 1.0).abs() < 0.03, "{shaping:?}: {power}");
    }
}

#[test]
fn frames_arrive_near_shannons_limit_and_not_at_it() {
    for (packet_bytes, variance_ratio, gap_db) in
        [(107, 0.33, 2.0), (207, 0.33, 2.0), (307, 0.15, 1.7), (507, 0.15, 1.7), (757, 0.15, 1.7), (757, 0.33, 2.7)]
    {
        let shaping = Shaping::nearest(variance_ratio);
        assert!(losses(packet_bytes, shaping, gap_db, 500) <= 4, "{packet_bytes} bytes, {shaping:?}");
        assert!(losses(packet_bytes, shaping, 0.0, 20) >= 19, "{packet_bytes} bytes, {shaping:?}");
    }
}

#[test]
fn a_frame_sent_again_differs_and_decodes_under_its_own_number_alone() {
    let mut codec = Codec::new(32, SYMBOLS, Shaping::default()).unwrap();
    let (first, second) = (encode(&mut codec, &[0; 32], 1), encode(&mut codec, &[0; 32], 2));
    assert!((130..210).contains(&first.iter().zip(&second).filter(|(a, b)| a == b).count()));
    assert_eq!(decode(&mut codec, &first, 2), None);
}

#[test]
fn wild_symbols_do_no_harm() {
    for packet_bytes in [32, 207, 507] {
        let mut codec = Codec::new(packet_bytes, SYMBOLS, Shaping::default()).unwrap();
        for wild in [0.0, f32::NAN, f32::INFINITY, f32::MAX, f32::MIN] {
            assert_eq!(decode(&mut codec, &[Complex32::new(wild, -wild); SYMBOLS], 0), None);
            assert!(codec.nearest(Complex32::new(wild, wild)).is_finite());
        }
        let mut sent = encode(&mut codec, &vec![9; packet_bytes], 0);
        assert_eq!(decode(&mut codec, &sent[1..], 0), None);
        assert!(codec.decode(&sent, f32::NAN, 0, &mut Vec::new()));
        sent[100..110].fill(Complex32::new(f32::NAN, f32::NAN));
        assert!(decode(&mut codec, &sent, 0).is_some() || codec.levels() > 4);
    }
    assert!(Codec::new(usize::MAX, SYMBOLS, Shaping::default()).is_none());
    assert!(Codec::new(32, usize::MAX, Shaping::default()).is_none());
}

impl Codec {
    fn levels(&self) -> usize {
        self.axis.grid.levels()
    }

    /// The largest magnitude of a symbol: that of a corner.
    fn peak(&self) -> f32 {
        std::f32::consts::SQRT_2 * self.axis.grid.value(self.levels() as i32 / 2 - 1)
    }

    /// The point of the constellation that is nearest to `symbol`.
    fn nearest(&self, symbol: Complex32) -> Complex32 {
        let (grid, mut steps) = (self.axis.grid, [0; 16]);
        self.axis.find_steps(&[symbol; 8], &mut steps);
        Complex32::new(grid.value(grid.nearest(steps[0])), grid.value(grid.nearest(steps[1])))
    }
}
