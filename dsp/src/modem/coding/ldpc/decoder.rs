//! The decoder: a quick try with 8-bit min-sum, and 16-bit belief propagation for the words that it leaves.
//!
//! Min-sum takes a third of the time an iteration, and settles nearly every word of a link that has any margin.
//! It is weaker by some tenths of a decibel, so it never has the last say on a word.

use fearless_simd::{Level, dispatch};

use super::layers::Layers;
use super::rules::{BoxPlus, LLR_LIMIT, MinSum};
use super::{LdpcCode, MESSAGE_COLUMNS};

/// The LLR of a bit that is known to be 0, which no checks can outvote in practice.
const KNOWN_ZERO: i16 = 8000;
/// Min-sum is given up after this many iterations.
const MIN_SUM_ITERATIONS: usize = 14;

/// Whose decisions are the newest.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Stage {
    Started,
    MinSum,
    BoxPlus,
}

#[derive(Clone, Debug)]
pub struct LdpcDecoder {
    level: Level,
    stage: Stage,
    /// The channel LLR of each bit.
    channel: Vec<i16>,
    min_sum: Layers<MinSum>,
    box_plus: Layers<BoxPlus>,
}

impl LdpcDecoder {
    pub fn new(code: &LdpcCode) -> Self {
        Self {
            level: Level::new(),
            stage: Stage::Started,
            channel: vec![0; code.word_bits()],
            min_sum: Layers::new(code),
            box_plus: Layers::new(code),
        }
    }

    /// Starts on a word, given the LLR of each bit sent.
    pub fn start(&mut self, code: &LdpcCode, llrs: &[i16]) {
        self.stage = Stage::Started;
        self.channel.fill(0);
        for (in_word, in_sent) in code.runs(llrs.len()) {
            dispatch!(self.level, _ => add_llrs(&mut self.channel[in_word], &llrs[in_sent]));
        }
        self.channel[code.message_bits..MESSAGE_COLUMNS * code.lifting].fill(KNOWN_ZERO);
    }

    /// Goes on decoding, and says whether the core's checks, which cover the message, all hold.
    ///
    /// The first call runs min-sum to its end. If that fails, or the caller rejects its word and calls again,
    /// belief propagation starts afresh from the channel's LLRs, with one iteration a call.
    pub fn iterate(&mut self) -> bool {
        if self.stage == Stage::Started {
            self.stage = Stage::MinSum;
            self.min_sum.start(self.level, &self.channel);
            if (0..MIN_SUM_ITERATIONS).any(|_| self.min_sum.iterate(self.level)) {
                return true;
            }
        }
        if self.stage == Stage::MinSum {
            self.stage = Stage::BoxPlus;
            self.box_plus.start(self.level, &self.channel);
        }
        self.box_plus.iterate(self.level)
    }

    /// Puts the likelier value of each bit in the message's columns of `word`.
    pub fn decide(&self, word: &mut [u8]) {
        match self.stage {
            Stage::Started | Stage::MinSum => self.min_sum.decide(word),
            Stage::BoxPlus => self.box_plus.decide(word),
        }
    }
}

#[inline(always)]
fn add_llrs(sums: &mut [i16], llrs: &[i16]) {
    for (sum, &llr) in sums.iter_mut().zip(llrs) {
        *sum = sum.saturating_add(llr).clamp(-LLR_LIMIT, LLR_LIMIT);
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};
    use rand_distr::StandardNormal;
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::super::LLR_PER_NAT;
    use super::super::tests::random_word;
    use super::*;

    /// The LLRs of a word's bits after BPSK with noise of this standard deviation.
    fn received(code: &LdpcCode, word: &[u8], sent_bits: usize, deviation: f64, seed: u64) -> Vec<i16> {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        let mut sent = vec![0; sent_bits];
        code.select(word, &mut sent);
        let reading = |&bit: &u8| 1.0 - 2.0 * f64::from(bit) + deviation * rng.sample::<f64, _>(StandardNormal);
        sent.iter().map(reading).map(|reading| (2.0 * LLR_PER_NAT * reading / deviation.powi(2)) as i16).collect()
    }

    #[test]
    fn vectors_of_any_width_correct_errors_alike_under_both_rules() {
        for message_bits in [40, 150, 256, 700, 3840] {
            let code = LdpcCode::new(message_bits, 3 * message_bits, message_bits).unwrap();
            let word = random_word(&code, 2);
            // One bit in eight arrives wrong.
            let llrs = received(&code, &word, 3 * message_bits, 0.87, 1);
            let [widest, narrowest] = [Level::new(), Level::baseline()].map(|level| {
                let mut decoder = LdpcDecoder { level, ..LdpcDecoder::new(&code) };
                decoder.start(&code, &llrs);
                [(); 20].map(|()| {
                    let mut decided = vec![0; code.word_bits()];
                    let holds = decoder.iterate();
                    decoder.decide(&mut decided);
                    (holds, decided[..message_bits].to_vec())
                })
            });
            let right = (true, word[..message_bits].to_vec());
            assert!(widest == narrowest, "{message_bits} bits");
            assert!(widest[0] == right && !widest[1].0 && widest[19] == right, "{message_bits} bits");
        }
    }

    #[test]
    fn belief_propagation_saves_words_that_min_sum_loses() {
        let code = LdpcCode::new(1000, 2000, 1000).unwrap();
        let (word, mut decided) = (random_word(&code, 3), vec![0; code.word_bits()]);
        let mut decoder = LdpcDecoder::new(&code);
        let mut last_stage = |llrs: &[i16], first_stage: Stage| {
            decoder.start(&code, llrs);
            decoder.stage = first_stage;
            let is_right = (0..50).any(|_| {
                let holds = decoder.iterate();
                decoder.decide(&mut decided);
                holds && decided[..1000] == word[..1000]
            });
            is_right.then_some(decoder.stage)
        };
        let mut saved = 0;
        for seed in 0..200 {
            let llrs = received(&code, &word, 2000, 0.88, seed);
            let with_both = last_stage(&llrs, Stage::Started);
            let without_min_sum = last_stage(&llrs, Stage::MinSum);
            assert!(with_both.is_some() || without_min_sum.is_none(), "seed {seed}");
            saved += usize::from(with_both == Some(Stage::BoxPlus));
        }
        assert!(saved >= 10, "{saved} saved");
    }
}
