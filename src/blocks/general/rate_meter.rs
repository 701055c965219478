//! Measures the information rate of continuous symbols, beside its bounds.

use super::limits::describe;
use crate::dsp::modem::InformationMeter;
use crate::graph::prelude::*;

/// Measures the SNR and the achieved information rate of real symbols, beside the lower bound R_L
/// and Shannon's limit. It finds the channel's gain and bias, but not a delay.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Params {}

pub(super) struct RateMeter {
    input: Input<f32>,
    meter: InformationMeter,
}

impl BlockType for RateMeter {
    const NAME: &'static str = "rate_meter";
    const PORTS: &'static [Port] = &[Port::input::<f32>("in", "Two channels: each symbol as sent, and as received.")];
    type Params = Params;

    fn new(_: Params, setup: &mut Setup) -> Result<Self> {
        let input = setup.input("in")?;
        if input.format().channels != 2 {
            let given = describe(input.format());
            return Err(Error::bad_input(format!(
                "input `in` takes 2 channels, sent and received, but is given {given}; join them with merge_channels"
            )));
        }
        Ok(Self { input, meter: InformationMeter::default() })
    }
}

impl Block for RateMeter {
    fn step(&mut self) -> Result<Progress> {
        self.input.drain(|samples| {
            samples.chunks_exact(2).for_each(|pair| self.meter.push(pair[0], pair[1]));
            Ok(())
        })
    }

    fn finish(&mut self, summary: &mut Summary) -> Result<()> {
        let Some(found) = self.meter.result() else {
            let least = InformationMeter::MIN_SYMBOLS;
            summary.warn(format_args!("no rate was measured: that takes {least} symbols that are not all alike"));
            return Ok(());
        };
        let snr_db = crate::dsp::signal::power_db(found.snr);
        summary.line("Symbols", format_args!("{}, of entropy {:.4} nats", found.symbols, found.entropy_nats));
        summary.line("SNR", format_args!("{snr_db:.2} dB, at a gain of {:.4}", found.gain));
        let mut fields = serde_json::json!({
            "symbols": found.symbols, "entropy_nats": found.entropy_nats, "gain": found.gain, "snr_db": snr_db,
        });
        for (field, label, bits) in [
            ("bound_bps", "Lower bound R_L", found.bound_bits),
            ("achieved_bps", "Achieved rate", found.achieved_bits),
            ("capacity_bps", "Shannon's limit", found.capacity_bits),
        ] {
            let rate_bps = bits * self.input.format().sample_rate_hz;
            fields[field] = rate_bps.into();
            summary.line(label, format_args!("{rate_bps:.0} bit/s, {bits:.3} bits a symbol"));
        }
        summary.append("rates", fields);
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::super::testing::*;
    use super::*;

    #[test]
    fn one_channel_is_refused() {
        assert!(refusal::<RateMeter>("", &[MONO]).ends_with("join them with merge_channels"));
    }
}
