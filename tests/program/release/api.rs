//! Uses every documented item of the last release, so it compiles only while none is removed or changed.
//!
//! Written by `scripts/released_api.py`. Do not edit it to make it compile.

#![allow(dead_code, unused, clippy::all, reason = "it only has to compile")]

use vlpc::dsp::optics::MAX_LEDS;

/// Implements each trait with its required items alone.
#[derive(Clone, Default)]
struct Least;

/// Implements each trait with all its items.
#[derive(Clone, Default)]
struct Most;

const _: () = {
    use vlpc::dsp::allocation::Allocation as _;
    fn shape(value: &vlpc::dsp::allocation::Allocation) {
        match value {
            vlpc::dsp::allocation::Allocation {
                tone_power: f_tone_power,
                data_power: f_data_power,
                data_powers: f_data_powers,
                serving_led: f_serving_led,
                crlb_rmse_m: f_crlb_rmse_m,
                least_gain: f_least_gain,
                solver: f_solver,
                rounds: f_rounds,
                ..
            } => {
                let _: &vlpc::dsp::optics::PerLed<f64> = f_tone_power;
                let _: &f64 = f_data_power;
                let _: &vlpc::dsp::optics::PerLed<f64> = f_data_powers;
                let _: &usize = f_serving_led;
                let _: &f64 = f_crlb_rmse_m;
                let _: &f64 = f_least_gain;
                let _: &vlpc::dsp::allocation::Solver = f_solver;
                let _: &std::vec::Vec<vlpc::dsp::allocation::Round> = f_rounds;
            }
        }
    }
    fn traits()
    where
        vlpc::dsp::allocation::Allocation: std::clone::Clone,
        vlpc::dsp::allocation::Allocation: std::cmp::PartialEq,
        vlpc::dsp::allocation::Allocation: std::fmt::Debug,
        vlpc::dsp::allocation::Allocation: std::marker::Send,
        vlpc::dsp::allocation::Allocation: std::marker::Sync,
        vlpc::dsp::allocation::Allocation: std::marker::Unpin,
        vlpc::dsp::allocation::Allocation: std::panic::RefUnwindSafe,
        vlpc::dsp::allocation::Allocation: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::dsp::allocation::Budget as _;
    fn shape(value: &vlpc::dsp::allocation::Budget) {
        match value {
            vlpc::dsp::allocation::Budget {
                symbol_peak: f_symbol_peak,
                data_variance: f_data_variance,
                tone_variance: f_tone_variance,
                dc_bias: f_dc_bias,
                max_optical: f_max_optical,
                max_electrical: f_max_electrical,
                total_power: f_total_power,
                min_tone_power: f_min_tone_power,
                bandwidth_hz: f_bandwidth_hz,
                data_noise: f_data_noise,
                tone_noise: f_tone_noise,
                positioning_time_s: f_positioning_time_s,
                position_error_m: f_position_error_m,
                ..
            } => {
                let _: &f64 = f_symbol_peak;
                let _: &f64 = f_data_variance;
                let _: &f64 = f_tone_variance;
                let _: &f64 = f_dc_bias;
                let _: &f64 = f_max_optical;
                let _: &f64 = f_max_electrical;
                let _: &f64 = f_total_power;
                let _: &f64 = f_min_tone_power;
                let _: &f64 = f_bandwidth_hz;
                let _: &f64 = f_data_noise;
                let _: &f64 = f_tone_noise;
                let _: &f64 = f_positioning_time_s;
                let _: &f64 = f_position_error_m;
            }
        }
    }
    fn sound_card(a0: usize, a1: f64) -> vlpc::dsp::allocation::Budget {
        <vlpc::dsp::allocation::Budget>::sound_card(a0, a1)
    }
    fn peak_power<'this>(a0: &'this vlpc::dsp::allocation::Budget) -> f64 {
        <vlpc::dsp::allocation::Budget>::peak_power(a0)
    }
    fn electrical_headroom<'this>(a0: &'this vlpc::dsp::allocation::Budget) -> f64 {
        <vlpc::dsp::allocation::Budget>::electrical_headroom(a0)
    }
    fn max_tone_power<'this>(a0: &'this vlpc::dsp::allocation::Budget) -> f64 {
        <vlpc::dsp::allocation::Budget>::max_tone_power(a0)
    }
    fn traits()
    where
        vlpc::dsp::allocation::Budget: std::clone::Clone,
        vlpc::dsp::allocation::Budget: std::cmp::PartialEq,
        vlpc::dsp::allocation::Budget: std::fmt::Debug,
        vlpc::dsp::allocation::Budget: std::marker::Copy,
        vlpc::dsp::allocation::Budget: std::marker::Send,
        vlpc::dsp::allocation::Budget: std::marker::Sync,
        vlpc::dsp::allocation::Budget: std::marker::Unpin,
        vlpc::dsp::allocation::Budget: std::panic::RefUnwindSafe,
        vlpc::dsp::allocation::Budget: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::dsp::allocation::Demand as _;
    fn shape(value: &vlpc::dsp::allocation::Demand) {
        match value {
            vlpc::dsp::allocation::Demand::RateBps { 0: f_0 } => {
                let _: &f64 = f_0;
            }
            vlpc::dsp::allocation::Demand::ReceivedPower { 0: f_0 } => {
                let _: &f64 = f_0;
            }
            _ => {}
        }
    }
    fn traits()
    where
        vlpc::dsp::allocation::Demand: std::clone::Clone,
        vlpc::dsp::allocation::Demand: std::cmp::PartialEq,
        vlpc::dsp::allocation::Demand: std::fmt::Debug,
        vlpc::dsp::allocation::Demand: std::marker::Copy,
        vlpc::dsp::allocation::Demand: std::marker::Send,
        vlpc::dsp::allocation::Demand: std::marker::Sync,
        vlpc::dsp::allocation::Demand: std::marker::Unpin,
        vlpc::dsp::allocation::Demand: std::panic::RefUnwindSafe,
        vlpc::dsp::allocation::Demand: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::dsp::allocation::Error as _;
    fn shape(value: &vlpc::dsp::allocation::Error) {
        match value {
            vlpc::dsp::allocation::Error::Infeasible { 0: f_0 } => {
                let _: &vlpc::dsp::allocation::HighestDemand = f_0;
            }
            vlpc::dsp::allocation::Error::Singular {} => {}
            vlpc::dsp::allocation::Error::BadInput { 0: f_0 } => {
                let _: &std::string::String = f_0;
            }
            vlpc::dsp::allocation::Error::SolverFailed { 0: f_0 } => {
                let _: &&'static str = f_0;
            }
            _ => {}
        }
    }
    fn traits()
    where
        vlpc::dsp::allocation::Error: std::clone::Clone,
        vlpc::dsp::allocation::Error: std::cmp::PartialEq,
        vlpc::dsp::allocation::Error: std::error::Error,
        vlpc::dsp::allocation::Error: std::fmt::Debug,
        vlpc::dsp::allocation::Error: std::fmt::Display,
        vlpc::dsp::allocation::Error: std::marker::Send,
        vlpc::dsp::allocation::Error: std::marker::Sync,
        vlpc::dsp::allocation::Error: std::marker::Unpin,
        vlpc::dsp::allocation::Error: std::panic::RefUnwindSafe,
        vlpc::dsp::allocation::Error: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::dsp::allocation::Headroom as _;
    fn shape(value: &vlpc::dsp::allocation::Headroom) {
        match value {
            vlpc::dsp::allocation::Headroom::Peak {} => {}
            vlpc::dsp::allocation::Headroom::PowerSum {} => {}
            _ => {}
        }
    }
    const ALL: &[vlpc::dsp::allocation::Headroom] = <vlpc::dsp::allocation::Headroom>::ALL;
    fn name(a0: vlpc::dsp::allocation::Headroom) -> &'static str {
        <vlpc::dsp::allocation::Headroom>::name(a0)
    }
    fn traits()
    where
        vlpc::dsp::allocation::Headroom: schemars::JsonSchema,
        vlpc::dsp::allocation::Headroom: serde::Deserialize<'static>,
        vlpc::dsp::allocation::Headroom: serde::Serialize,
        vlpc::dsp::allocation::Headroom: std::clone::Clone,
        vlpc::dsp::allocation::Headroom: std::cmp::Eq,
        vlpc::dsp::allocation::Headroom: std::cmp::PartialEq,
        vlpc::dsp::allocation::Headroom: std::default::Default,
        vlpc::dsp::allocation::Headroom: std::fmt::Debug,
        vlpc::dsp::allocation::Headroom: std::fmt::Display,
        vlpc::dsp::allocation::Headroom: std::marker::Copy,
        vlpc::dsp::allocation::Headroom: std::marker::Send,
        vlpc::dsp::allocation::Headroom: std::marker::Sync,
        vlpc::dsp::allocation::Headroom: std::marker::Unpin,
        vlpc::dsp::allocation::Headroom: std::panic::RefUnwindSafe,
        vlpc::dsp::allocation::Headroom: std::panic::UnwindSafe,
        vlpc::dsp::allocation::Headroom: std::str::FromStr,
    {
    }
};

const _: () = {
    use vlpc::dsp::allocation::HighestDemand as _;
    fn shape(value: &vlpc::dsp::allocation::HighestDemand) {
        match value {
            vlpc::dsp::allocation::HighestDemand {
                received_power: f_received_power,
                rate_bps: f_rate_bps,
                limit: f_limit,
                serving_led: f_serving_led,
                ..
            } => {
                let _: &f64 = f_received_power;
                let _: &f64 = f_rate_bps;
                let _: &vlpc::dsp::allocation::Limit = f_limit;
                let _: &usize = f_serving_led;
            }
        }
    }
    fn traits()
    where
        vlpc::dsp::allocation::HighestDemand: std::clone::Clone,
        vlpc::dsp::allocation::HighestDemand: std::cmp::PartialEq,
        vlpc::dsp::allocation::HighestDemand: std::fmt::Debug,
        vlpc::dsp::allocation::HighestDemand: std::marker::Copy,
        vlpc::dsp::allocation::HighestDemand: std::marker::Send,
        vlpc::dsp::allocation::HighestDemand: std::marker::Sync,
        vlpc::dsp::allocation::HighestDemand: std::marker::Unpin,
        vlpc::dsp::allocation::HighestDemand: std::panic::RefUnwindSafe,
        vlpc::dsp::allocation::HighestDemand: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::dsp::allocation::Limit as _;
    fn shape(value: &vlpc::dsp::allocation::Limit) {
        match value {
            vlpc::dsp::allocation::Limit::Optical {} => {}
            vlpc::dsp::allocation::Limit::Electrical {} => {}
            vlpc::dsp::allocation::Limit::TotalPower {} => {}
            vlpc::dsp::allocation::Limit::FieldOfView {} => {}
            vlpc::dsp::allocation::Limit::SpareLeds {} => {}
            _ => {}
        }
    }
    fn traits()
    where
        vlpc::dsp::allocation::Limit: serde::Serialize,
        vlpc::dsp::allocation::Limit: std::clone::Clone,
        vlpc::dsp::allocation::Limit: std::cmp::Eq,
        vlpc::dsp::allocation::Limit: std::cmp::PartialEq,
        vlpc::dsp::allocation::Limit: std::fmt::Debug,
        vlpc::dsp::allocation::Limit: std::fmt::Display,
        vlpc::dsp::allocation::Limit: std::marker::Copy,
        vlpc::dsp::allocation::Limit: std::marker::Send,
        vlpc::dsp::allocation::Limit: std::marker::Sync,
        vlpc::dsp::allocation::Limit: std::marker::Unpin,
        vlpc::dsp::allocation::Limit: std::panic::RefUnwindSafe,
        vlpc::dsp::allocation::Limit: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::dsp::allocation::Problem as _;
    fn shape<'a>(value: &vlpc::dsp::allocation::Problem<'a>) {
        match value {
            vlpc::dsp::allocation::Problem {
                room: f_room,
                budget: f_budget,
                at_m: f_at_m,
                scheme: f_scheme,
                outage: f_outage,
                headroom: f_headroom,
                solver: f_solver,
                demand: f_demand,
                serving_led: f_serving_led,
                senders: f_senders,
                spare_leds: f_spare_leds,
                extra_covariance_m2: f_extra_covariance_m2,
                extra_height_variance_m2: f_extra_height_variance_m2,
                least_data_power: f_least_data_power,
                unseen_leds: f_unseen_leds,
                ..
            } => {
                let _: &&'a vlpc::dsp::optics::Room = f_room;
                let _: &vlpc::dsp::allocation::Budget = f_budget;
                let _: &vlpc::dsp::optics::Point = f_at_m;
                let _: &vlpc::dsp::allocation::Scheme = f_scheme;
                let _: &f64 = f_outage;
                let _: &vlpc::dsp::allocation::Headroom = f_headroom;
                let _: &vlpc::dsp::allocation::Solver = f_solver;
                let _: &vlpc::dsp::allocation::Demand = f_demand;
                let _: &std::option::Option<usize> = f_serving_led;
                let _: &vlpc::dsp::optics::LedSet = f_senders;
                let _: &usize = f_spare_leds;
                let _: &[[f64; 2]; 2] = f_extra_covariance_m2;
                let _: &f64 = f_extra_height_variance_m2;
                let _: &f64 = f_least_data_power;
                let _: &vlpc::dsp::optics::LedSet = f_unseen_leds;
            }
        }
    }
    const _: () = {
        fn new<'a>(
            a0: &'a vlpc::dsp::optics::Room,
            a1: vlpc::dsp::allocation::Budget,
            a2: vlpc::dsp::optics::Point,
        ) -> vlpc::dsp::allocation::Problem<'a> {
            <vlpc::dsp::allocation::Problem<'a>>::new(a0, a1, a2)
        }
    };
    const _: () = {
        fn solve<'this, 'own>(
            a0: &'this vlpc::dsp::allocation::Problem<'own>,
        ) -> std::result::Result<vlpc::dsp::allocation::Allocation, vlpc::dsp::allocation::Error> {
            <vlpc::dsp::allocation::Problem<'own>>::solve(a0)
        }
        fn highest_demand<'this, 'own>(
            a0: &'this vlpc::dsp::allocation::Problem<'own>,
        ) -> std::result::Result<vlpc::dsp::allocation::HighestDemand, vlpc::dsp::allocation::Error> {
            <vlpc::dsp::allocation::Problem<'own>>::highest_demand(a0)
        }
    };
    fn traits()
    where
        vlpc::dsp::allocation::Problem<'static>: std::clone::Clone,
        vlpc::dsp::allocation::Problem<'static>: std::fmt::Debug,
        vlpc::dsp::allocation::Problem<'static>: std::marker::Copy,
        vlpc::dsp::allocation::Problem<'static>: std::marker::Send,
        vlpc::dsp::allocation::Problem<'static>: std::marker::Sync,
        vlpc::dsp::allocation::Problem<'static>: std::marker::Unpin,
        vlpc::dsp::allocation::Problem<'static>: std::panic::RefUnwindSafe,
        vlpc::dsp::allocation::Problem<'static>: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::dsp::allocation::RateBound as _;
    fn shape(value: &vlpc::dsp::allocation::RateBound) {
        match value {
            vlpc::dsp::allocation::RateBound { .. } => {}
        }
    }
    fn new(
        a0: &vlpc::dsp::allocation::Budget,
    ) -> std::result::Result<vlpc::dsp::allocation::RateBound, vlpc::dsp::allocation::Error> {
        <vlpc::dsp::allocation::RateBound>::new(a0)
    }
    fn rate_bps<'this>(a0: &'this vlpc::dsp::allocation::RateBound, a1: f64) -> f64 {
        <vlpc::dsp::allocation::RateBound>::rate_bps(a0, a1)
    }
    fn received_power_for<'this>(a0: &'this vlpc::dsp::allocation::RateBound, a1: f64) -> f64 {
        <vlpc::dsp::allocation::RateBound>::received_power_for(a0, a1)
    }
    fn traits()
    where
        vlpc::dsp::allocation::RateBound: std::clone::Clone,
        vlpc::dsp::allocation::RateBound: std::cmp::PartialEq,
        vlpc::dsp::allocation::RateBound: std::fmt::Debug,
        vlpc::dsp::allocation::RateBound: std::marker::Copy,
        vlpc::dsp::allocation::RateBound: std::marker::Send,
        vlpc::dsp::allocation::RateBound: std::marker::Sync,
        vlpc::dsp::allocation::RateBound: std::marker::Unpin,
        vlpc::dsp::allocation::RateBound: std::panic::RefUnwindSafe,
        vlpc::dsp::allocation::RateBound: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::dsp::allocation::Round as _;
    fn shape(value: &vlpc::dsp::allocation::Round) {
        match value {
            vlpc::dsp::allocation::Round {
                crlb_rmse_m: f_crlb_rmse_m,
                data_power: f_data_power,
                demand_met: f_demand_met,
                cuts: f_cuts,
                ..
            } => {
                let _: &f64 = f_crlb_rmse_m;
                let _: &f64 = f_data_power;
                let _: &f64 = f_demand_met;
                let _: &usize = f_cuts;
            }
        }
    }
    fn traits()
    where
        vlpc::dsp::allocation::Round: serde::Serialize,
        vlpc::dsp::allocation::Round: std::clone::Clone,
        vlpc::dsp::allocation::Round: std::cmp::PartialEq,
        vlpc::dsp::allocation::Round: std::fmt::Debug,
        vlpc::dsp::allocation::Round: std::marker::Copy,
        vlpc::dsp::allocation::Round: std::marker::Send,
        vlpc::dsp::allocation::Round: std::marker::Sync,
        vlpc::dsp::allocation::Round: std::marker::Unpin,
        vlpc::dsp::allocation::Round: std::panic::RefUnwindSafe,
        vlpc::dsp::allocation::Round: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::dsp::allocation::Scheme as _;
    fn shape(value: &vlpc::dsp::allocation::Scheme) {
        match value {
            vlpc::dsp::allocation::Scheme::Equal {} => {}
            vlpc::dsp::allocation::Scheme::Perfect {} => {}
            vlpc::dsp::allocation::Scheme::Bernstein {} => {}
            vlpc::dsp::allocation::Scheme::BernsteinPaper {} => {}
            vlpc::dsp::allocation::Scheme::Cvar {} => {}
            vlpc::dsp::allocation::Scheme::CvarSca {} => {}
            vlpc::dsp::allocation::Scheme::Gaussian {} => {}
            _ => {}
        }
    }
    const ALL: &[vlpc::dsp::allocation::Scheme] = <vlpc::dsp::allocation::Scheme>::ALL;
    fn name(a0: vlpc::dsp::allocation::Scheme) -> &'static str {
        <vlpc::dsp::allocation::Scheme>::name(a0)
    }
    fn traits()
    where
        vlpc::dsp::allocation::Scheme: schemars::JsonSchema,
        vlpc::dsp::allocation::Scheme: serde::Deserialize<'static>,
        vlpc::dsp::allocation::Scheme: serde::Serialize,
        vlpc::dsp::allocation::Scheme: std::clone::Clone,
        vlpc::dsp::allocation::Scheme: std::cmp::Eq,
        vlpc::dsp::allocation::Scheme: std::cmp::PartialEq,
        vlpc::dsp::allocation::Scheme: std::default::Default,
        vlpc::dsp::allocation::Scheme: std::fmt::Debug,
        vlpc::dsp::allocation::Scheme: std::fmt::Display,
        vlpc::dsp::allocation::Scheme: std::marker::Copy,
        vlpc::dsp::allocation::Scheme: std::marker::Send,
        vlpc::dsp::allocation::Scheme: std::marker::Sync,
        vlpc::dsp::allocation::Scheme: std::marker::Unpin,
        vlpc::dsp::allocation::Scheme: std::panic::RefUnwindSafe,
        vlpc::dsp::allocation::Scheme: std::panic::UnwindSafe,
        vlpc::dsp::allocation::Scheme: std::str::FromStr,
    {
    }
};

const _: () = {
    use vlpc::dsp::allocation::Solver as _;
    fn shape(value: &vlpc::dsp::allocation::Solver) {
        match value {
            vlpc::dsp::allocation::Solver::Structured {} => {}
            vlpc::dsp::allocation::Solver::Clarabel {} => {}
            _ => {}
        }
    }
    const ALL: &[vlpc::dsp::allocation::Solver] = <vlpc::dsp::allocation::Solver>::ALL;
    fn name(a0: vlpc::dsp::allocation::Solver) -> &'static str {
        <vlpc::dsp::allocation::Solver>::name(a0)
    }
    fn traits()
    where
        vlpc::dsp::allocation::Solver: schemars::JsonSchema,
        vlpc::dsp::allocation::Solver: serde::Deserialize<'static>,
        vlpc::dsp::allocation::Solver: serde::Serialize,
        vlpc::dsp::allocation::Solver: std::clone::Clone,
        vlpc::dsp::allocation::Solver: std::cmp::Eq,
        vlpc::dsp::allocation::Solver: std::cmp::PartialEq,
        vlpc::dsp::allocation::Solver: std::default::Default,
        vlpc::dsp::allocation::Solver: std::fmt::Debug,
        vlpc::dsp::allocation::Solver: std::fmt::Display,
        vlpc::dsp::allocation::Solver: std::marker::Copy,
        vlpc::dsp::allocation::Solver: std::marker::Send,
        vlpc::dsp::allocation::Solver: std::marker::Sync,
        vlpc::dsp::allocation::Solver: std::marker::Unpin,
        vlpc::dsp::allocation::Solver: std::panic::RefUnwindSafe,
        vlpc::dsp::allocation::Solver: std::panic::UnwindSafe,
        vlpc::dsp::allocation::Solver: std::str::FromStr,
    {
    }
};

const _: () = {
    use vlpc::dsp::allocation::UnknownName as _;
    fn shape(value: &vlpc::dsp::allocation::UnknownName) {
        match value {
            vlpc::dsp::allocation::UnknownName { .. } => {}
        }
    }
    fn traits()
    where
        vlpc::dsp::allocation::UnknownName: std::clone::Clone,
        vlpc::dsp::allocation::UnknownName: std::cmp::Eq,
        vlpc::dsp::allocation::UnknownName: std::cmp::PartialEq,
        vlpc::dsp::allocation::UnknownName: std::error::Error,
        vlpc::dsp::allocation::UnknownName: std::fmt::Debug,
        vlpc::dsp::allocation::UnknownName: std::fmt::Display,
        vlpc::dsp::allocation::UnknownName: std::marker::Send,
        vlpc::dsp::allocation::UnknownName: std::marker::Sync,
        vlpc::dsp::allocation::UnknownName: std::marker::Unpin,
        vlpc::dsp::allocation::UnknownName: std::panic::RefUnwindSafe,
        vlpc::dsp::allocation::UnknownName: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::dsp::allocation::gaussian_outage as _;
    fn gaussian_outage(a0: [[f64; 3]; 3], a1: impl std::ops::Fn([f64; 3]) -> bool) -> std::option::Option<f64> {
        vlpc::dsp::allocation::gaussian_outage(a0, a1)
    }
};

const _: () = {
    use vlpc::dsp::calibration::Calibration as _;
};

const _: () = {
    use vlpc::dsp::calibration::CalibrationError as _;
};

const _: () = {
    use vlpc::dsp::calibration::LedPrecision as _;
};

const _: () = {
    use vlpc::dsp::calibration::Precision as _;
};

const _: () = {
    use vlpc::dsp::calibration::SurveyPoint as _;
};

const _: () = {
    use vlpc::dsp::calibration::TermGroup as _;
};

const _: () = {
    use vlpc::dsp::calibration::WalkCalibration as _;
};

const _: () = {
    use vlpc::dsp::interference::LampCanceller as _;
    fn shape(value: &vlpc::dsp::interference::LampCanceller) {
        match value {
            vlpc::dsp::interference::LampCanceller { .. } => {}
        }
    }
    fn new(a0: f64, a1: vlpc::dsp::spectrum::OwnSignal) -> vlpc::dsp::interference::LampCanceller {
        <vlpc::dsp::interference::LampCanceller>::new(a0, a1)
    }
    fn process<'this>(a0: &'this mut vlpc::dsp::interference::LampCanceller, a1: &[f32], a2: &mut [f32]) {
        <vlpc::dsp::interference::LampCanceller>::process(a0, a1, a2)
    }
    fn lamps_found<'this>(
        a0: &'this vlpc::dsp::interference::LampCanceller,
    ) -> &'this [vlpc::dsp::interference::LampReport] {
        <vlpc::dsp::interference::LampCanceller>::lamps_found(a0)
    }
    fn traits()
    where
        vlpc::dsp::interference::LampCanceller: std::marker::Send,
        vlpc::dsp::interference::LampCanceller: std::marker::Sync,
        vlpc::dsp::interference::LampCanceller: std::marker::Unpin,
    {
    }
};

const _: () = {
    use vlpc::dsp::interference::LampReport as _;
    fn shape(value: &vlpc::dsp::interference::LampReport) {
        match value {
            vlpc::dsp::interference::LampReport {
                fundamental_hz: f_fundamental_hz,
                rms: f_rms,
                is_cancelled: f_is_cancelled,
                from_s: f_from_s,
                to_s: f_to_s,
                ..
            } => {
                let _: &f64 = f_fundamental_hz;
                let _: &f64 = f_rms;
                let _: &bool = f_is_cancelled;
                let _: &f64 = f_from_s;
                let _: &f64 = f_to_s;
            }
        }
    }
    fn traits()
    where
        vlpc::dsp::interference::LampReport: std::clone::Clone,
        vlpc::dsp::interference::LampReport: std::cmp::PartialEq,
        vlpc::dsp::interference::LampReport: std::fmt::Debug,
        vlpc::dsp::interference::LampReport: std::marker::Send,
        vlpc::dsp::interference::LampReport: std::marker::Sync,
        vlpc::dsp::interference::LampReport: std::marker::Unpin,
        vlpc::dsp::interference::LampReport: std::panic::RefUnwindSafe,
        vlpc::dsp::interference::LampReport: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::dsp::modem::Abg as _;
    fn shape(value: &vlpc::dsp::modem::Abg) {
        match value {
            vlpc::dsp::modem::Abg { .. } => {}
        }
    }
    fn new(a0: f64, a1: f64) -> std::option::Option<vlpc::dsp::modem::Abg> {
        <vlpc::dsp::modem::Abg>::new(a0, a1)
    }
    fn peak<'this>(a0: &'this vlpc::dsp::modem::Abg) -> f64 {
        <vlpc::dsp::modem::Abg>::peak(a0)
    }
    fn variance<'this>(a0: &'this vlpc::dsp::modem::Abg) -> f64 {
        <vlpc::dsp::modem::Abg>::variance(a0)
    }
    fn alpha<'this>(a0: &'this vlpc::dsp::modem::Abg) -> f64 {
        <vlpc::dsp::modem::Abg>::alpha(a0)
    }
    fn gamma<'this>(a0: &'this vlpc::dsp::modem::Abg) -> f64 {
        <vlpc::dsp::modem::Abg>::gamma(a0)
    }
    fn entropy_nats<'this>(a0: &'this vlpc::dsp::modem::Abg) -> f64 {
        <vlpc::dsp::modem::Abg>::entropy_nats(a0)
    }
    fn density<'this>(a0: &'this vlpc::dsp::modem::Abg, a1: f64) -> f64 {
        <vlpc::dsp::modem::Abg>::density(a0, a1)
    }
    fn cdf<'this>(a0: &'this vlpc::dsp::modem::Abg, a1: f64) -> f64 {
        <vlpc::dsp::modem::Abg>::cdf(a0, a1)
    }
    fn quantile<'this>(a0: &'this vlpc::dsp::modem::Abg, a1: f64) -> f64 {
        <vlpc::dsp::modem::Abg>::quantile(a0, a1)
    }
    fn traits()
    where
        vlpc::dsp::modem::Abg: std::clone::Clone,
        vlpc::dsp::modem::Abg: std::cmp::PartialEq,
        vlpc::dsp::modem::Abg: std::fmt::Debug,
        vlpc::dsp::modem::Abg: std::marker::Copy,
        vlpc::dsp::modem::Abg: std::marker::Send,
        vlpc::dsp::modem::Abg: std::marker::Sync,
        vlpc::dsp::modem::Abg: std::marker::Unpin,
        vlpc::dsp::modem::Abg: std::panic::RefUnwindSafe,
        vlpc::dsp::modem::Abg: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::dsp::modem::Shaping as _;
    fn shape(value: &vlpc::dsp::modem::Shaping) {
        match value {
            vlpc::dsp::modem::Shaping { .. } => {}
        }
    }
    fn all() -> impl std::iter::Iterator<Item = vlpc::dsp::modem::Shaping> + std::clone::Clone {
        <vlpc::dsp::modem::Shaping>::all()
    }
    fn nearest(a0: f64) -> vlpc::dsp::modem::Shaping {
        <vlpc::dsp::modem::Shaping>::nearest(a0)
    }
    fn variance_ratio(a0: vlpc::dsp::modem::Shaping) -> f64 {
        <vlpc::dsp::modem::Shaping>::variance_ratio(a0)
    }
    fn law(a0: vlpc::dsp::modem::Shaping) -> vlpc::dsp::modem::Abg {
        <vlpc::dsp::modem::Shaping>::law(a0)
    }
    fn traits()
    where
        vlpc::dsp::modem::Shaping: std::clone::Clone,
        vlpc::dsp::modem::Shaping: std::cmp::Eq,
        vlpc::dsp::modem::Shaping: std::cmp::PartialEq,
        vlpc::dsp::modem::Shaping: std::default::Default,
        vlpc::dsp::modem::Shaping: std::fmt::Debug,
        vlpc::dsp::modem::Shaping: std::hash::Hash,
        vlpc::dsp::modem::Shaping: std::marker::Copy,
        vlpc::dsp::modem::Shaping: std::marker::Send,
        vlpc::dsp::modem::Shaping: std::marker::Sync,
        vlpc::dsp::modem::Shaping: std::marker::Unpin,
        vlpc::dsp::modem::Shaping: std::panic::RefUnwindSafe,
        vlpc::dsp::modem::Shaping: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::dsp::modem::frame::DATA_BAND_HZ as _;
    const _: std::ops::RangeInclusive<f64> = vlpc::dsp::modem::frame::DATA_BAND_HZ;
};

const _: () = {
    use vlpc::dsp::modem::frame::FRAME_S as _;
    const _: f64 = vlpc::dsp::modem::frame::FRAME_S;
};

const _: () = {
    use vlpc::dsp::modem::frame::FRAME_SAMPLES as _;
    const _: usize = vlpc::dsp::modem::frame::FRAME_SAMPLES;
};

const _: () = {
    use vlpc::dsp::modem::frame::Header as _;
    fn shape(value: &vlpc::dsp::modem::frame::Header) {
        match value {
            vlpc::dsp::modem::frame::Header {
                receiver: f_receiver,
                mode: f_mode,
                shaping: f_shaping,
                serving_led: f_serving_led,
                data_amplitude: f_data_amplitude,
                tone_amplitudes: f_tone_amplitudes,
                joint_amplitudes: f_joint_amplitudes,
                ..
            } => {
                let _: &usize = f_receiver;
                let _: &std::option::Option<vlpc::dsp::modem::frame::Mode> = f_mode;
                let _: &vlpc::dsp::modem::Shaping = f_shaping;
                let _: &std::option::Option<usize> = f_serving_led;
                let _: &f64 = f_data_amplitude;
                let _: &vlpc::dsp::optics::PerLed<f64> = f_tone_amplitudes;
                let _: &vlpc::dsp::optics::PerLed<f64> = f_joint_amplitudes;
            }
        }
    }
    fn round_down<'this>(a0: &'this mut vlpc::dsp::modem::frame::Header) {
        <vlpc::dsp::modem::frame::Header>::round_down(a0)
    }
    fn sends_data<'this>(a0: &'this vlpc::dsp::modem::frame::Header, a1: usize) -> bool {
        <vlpc::dsp::modem::frame::Header>::sends_data(a0, a1)
    }
    fn data_amplitude_of<'this>(a0: &'this vlpc::dsp::modem::frame::Header, a1: usize) -> f64 {
        <vlpc::dsp::modem::frame::Header>::data_amplitude_of(a0, a1)
    }
    fn traits()
    where
        vlpc::dsp::modem::frame::Header: std::clone::Clone,
        vlpc::dsp::modem::frame::Header: std::cmp::PartialEq,
        vlpc::dsp::modem::frame::Header: std::default::Default,
        vlpc::dsp::modem::frame::Header: std::fmt::Debug,
        vlpc::dsp::modem::frame::Header: std::marker::Send,
        vlpc::dsp::modem::frame::Header: std::marker::Sync,
        vlpc::dsp::modem::frame::Header: std::marker::Unpin,
        vlpc::dsp::modem::frame::Header: std::panic::RefUnwindSafe,
        vlpc::dsp::modem::frame::Header: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::dsp::modem::frame::MAX_DRIVEN_LEDS as _;
    const _: usize = vlpc::dsp::modem::frame::MAX_DRIVEN_LEDS;
};

const _: () = {
    use vlpc::dsp::modem::frame::MAX_RECEIVERS as _;
    const _: usize = vlpc::dsp::modem::frame::MAX_RECEIVERS;
};

const _: () = {
    use vlpc::dsp::modem::frame::Mode as _;
    fn shape(value: &vlpc::dsp::modem::frame::Mode) {
        match value {
            vlpc::dsp::modem::frame::Mode { .. } => {}
        }
    }
    fn all() -> impl std::iter::DoubleEndedIterator<Item = vlpc::dsp::modem::frame::Mode> + std::clone::Clone {
        <vlpc::dsp::modem::frame::Mode>::all()
    }
    fn for_rate(a0: f64) -> std::option::Option<vlpc::dsp::modem::frame::Mode> {
        <vlpc::dsp::modem::frame::Mode>::for_rate(a0)
    }
    fn rate_bps(a0: vlpc::dsp::modem::frame::Mode) -> u32 {
        <vlpc::dsp::modem::frame::Mode>::rate_bps(a0)
    }
    fn payload_bytes(a0: vlpc::dsp::modem::frame::Mode) -> usize {
        <vlpc::dsp::modem::frame::Mode>::payload_bytes(a0)
    }
    fn packet_bytes(a0: vlpc::dsp::modem::frame::Mode) -> usize {
        <vlpc::dsp::modem::frame::Mode>::packet_bytes(a0)
    }
    fn traits()
    where
        vlpc::dsp::modem::frame::Mode: std::clone::Clone,
        vlpc::dsp::modem::frame::Mode: std::cmp::Eq,
        vlpc::dsp::modem::frame::Mode: std::cmp::Ord,
        vlpc::dsp::modem::frame::Mode: std::cmp::PartialEq,
        vlpc::dsp::modem::frame::Mode: std::cmp::PartialOrd,
        vlpc::dsp::modem::frame::Mode: std::fmt::Debug,
        vlpc::dsp::modem::frame::Mode: std::hash::Hash,
        vlpc::dsp::modem::frame::Mode: std::marker::Copy,
        vlpc::dsp::modem::frame::Mode: std::marker::Send,
        vlpc::dsp::modem::frame::Mode: std::marker::Sync,
        vlpc::dsp::modem::frame::Mode: std::marker::Unpin,
        vlpc::dsp::modem::frame::Mode: std::panic::RefUnwindSafe,
        vlpc::dsp::modem::frame::Mode: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::dsp::modem::frame::SAMPLE_RATE_HZ as _;
    const _: f64 = vlpc::dsp::modem::frame::SAMPLE_RATE_HZ;
};

const _: () = {
    use vlpc::dsp::optics::Attitude as _;
    fn shape(value: &vlpc::dsp::optics::Attitude) {
        match value {
            vlpc::dsp::optics::Attitude { .. } => {}
        }
    }
    fn from_tilt(a0: vlpc::dsp::optics::Tilt) -> vlpc::dsp::optics::Attitude {
        <vlpc::dsp::optics::Attitude>::from_tilt(a0)
    }
    fn from_euler_deg(a0: f64, a1: f64, a2: f64) -> vlpc::dsp::optics::Attitude {
        <vlpc::dsp::optics::Attitude>::from_euler_deg(a0, a1, a2)
    }
    fn from_quaternion(a0: [f64; 4]) -> std::option::Option<vlpc::dsp::optics::Attitude> {
        <vlpc::dsp::optics::Attitude>::from_quaternion(a0)
    }
    fn turn<'this>(a0: &'this vlpc::dsp::optics::Attitude, a1: [f64; 3]) -> [f64; 3] {
        <vlpc::dsp::optics::Attitude>::turn(a0, a1)
    }
    fn traits()
    where
        vlpc::dsp::optics::Attitude: std::clone::Clone,
        vlpc::dsp::optics::Attitude: std::cmp::PartialEq,
        vlpc::dsp::optics::Attitude: std::fmt::Debug,
        vlpc::dsp::optics::Attitude: std::marker::Copy,
        vlpc::dsp::optics::Attitude: std::marker::Send,
        vlpc::dsp::optics::Attitude: std::marker::Sync,
        vlpc::dsp::optics::Attitude: std::marker::Unpin,
        vlpc::dsp::optics::Attitude: std::panic::RefUnwindSafe,
        vlpc::dsp::optics::Attitude: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::dsp::optics::Beam as _;
    fn shape(value: &vlpc::dsp::optics::Beam) {
        match value {
            vlpc::dsp::optics::Beam { .. } => {}
        }
    }
    fn through(a0: impl std::iter::IntoIterator<Item = (f64, f64)>) -> std::option::Option<vlpc::dsp::optics::Beam> {
        <vlpc::dsp::optics::Beam>::through(a0)
    }
    fn of_lamp(a0: &[(f64, f64)]) -> std::option::Option<(f64, vlpc::dsp::optics::Beam)> {
        <vlpc::dsp::optics::Beam>::of_lamp(a0)
    }
    fn points<'this>(a0: &'this vlpc::dsp::optics::Beam) -> impl std::iter::Iterator<Item = (f64, f64)> + 'this {
        <vlpc::dsp::optics::Beam>::points(a0)
    }
    fn factor<'this>(a0: &'this vlpc::dsp::optics::Beam, a1: f64) -> f64 {
        <vlpc::dsp::optics::Beam>::factor(a0, a1)
    }
    fn traits()
    where
        vlpc::dsp::optics::Beam: std::clone::Clone,
        vlpc::dsp::optics::Beam: std::cmp::PartialEq,
        vlpc::dsp::optics::Beam: std::fmt::Debug,
        vlpc::dsp::optics::Beam: std::marker::Send,
        vlpc::dsp::optics::Beam: std::marker::Sync,
        vlpc::dsp::optics::Beam: std::marker::Unpin,
        vlpc::dsp::optics::Beam: std::panic::RefUnwindSafe,
        vlpc::dsp::optics::Beam: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::dsp::optics::Fisher as _;
    fn shape(value: &vlpc::dsp::optics::Fisher) {
        match value {
            vlpc::dsp::optics::Fisher { .. } => {}
        }
    }
    fn new(
        a0: &vlpc::dsp::optics::Room,
        a1: vlpc::dsp::optics::Point,
        a2: &[f64],
        a3: f64,
        a4: f64,
        a5: f64,
    ) -> vlpc::dsp::optics::Fisher {
        <vlpc::dsp::optics::Fisher>::new(a0, a1, a2, a3, a4, a5)
    }
    fn matrix<'this>(a0: &'this vlpc::dsp::optics::Fisher) -> [[f64; 4]; 4] {
        <vlpc::dsp::optics::Fisher>::matrix(a0)
    }
    fn position_covariance_m2<'this>(a0: &'this vlpc::dsp::optics::Fisher) -> std::option::Option<[[f64; 3]; 3]> {
        <vlpc::dsp::optics::Fisher>::position_covariance_m2(a0)
    }
    fn covariance_m2<'this>(a0: &'this vlpc::dsp::optics::Fisher) -> std::option::Option<[[f64; 2]; 2]> {
        <vlpc::dsp::optics::Fisher>::covariance_m2(a0)
    }
    fn crlb_rmse_m<'this>(a0: &'this vlpc::dsp::optics::Fisher) -> std::option::Option<f64> {
        <vlpc::dsp::optics::Fisher>::crlb_rmse_m(a0)
    }
    fn traits()
    where
        vlpc::dsp::optics::Fisher: std::clone::Clone,
        vlpc::dsp::optics::Fisher: std::cmp::PartialEq,
        vlpc::dsp::optics::Fisher: std::fmt::Debug,
        vlpc::dsp::optics::Fisher: std::marker::Copy,
        vlpc::dsp::optics::Fisher: std::marker::Send,
        vlpc::dsp::optics::Fisher: std::marker::Sync,
        vlpc::dsp::optics::Fisher: std::marker::Unpin,
        vlpc::dsp::optics::Fisher: std::panic::RefUnwindSafe,
        vlpc::dsp::optics::Fisher: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::dsp::optics::Led as _;
    fn shape(value: &vlpc::dsp::optics::Led) {
        match value {
            vlpc::dsp::optics::Led {
                position_m: f_position_m,
                axis: f_axis,
                gain: f_gain,
                leakage: f_leakage,
                lambertian_order: f_lambertian_order,
                beam: f_beam,
                tone_hz: f_tone_hz,
                beacon: f_beacon,
                residual_map: f_residual_map,
                ..
            } => {
                let _: &vlpc::dsp::optics::Point = f_position_m;
                let _: &[f64; 3] = f_axis;
                let _: &f64 = f_gain;
                let _: &f64 = f_leakage;
                let _: &f64 = f_lambertian_order;
                let _: &std::option::Option<vlpc::dsp::optics::Beam> = f_beam;
                let _: &std::option::Option<f64> = f_tone_hz;
                let _: &bool = f_beacon;
                let _: &std::option::Option<vlpc::dsp::optics::ResidualMap> = f_residual_map;
            }
        }
    }
    fn at(a0: vlpc::dsp::optics::Point) -> vlpc::dsp::optics::Led {
        <vlpc::dsp::optics::Led>::at(a0)
    }
    fn traits()
    where
        vlpc::dsp::optics::Led: std::clone::Clone,
        vlpc::dsp::optics::Led: std::cmp::PartialEq,
        vlpc::dsp::optics::Led: std::fmt::Debug,
        vlpc::dsp::optics::Led: std::marker::Send,
        vlpc::dsp::optics::Led: std::marker::Sync,
        vlpc::dsp::optics::Led: std::marker::Unpin,
        vlpc::dsp::optics::Led: std::panic::RefUnwindSafe,
        vlpc::dsp::optics::Led: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::dsp::optics::LedSet as _;
    fn shape(value: &vlpc::dsp::optics::LedSet) {
        match value {
            vlpc::dsp::optics::LedSet { .. } => {}
        }
    }
    fn contains(a0: vlpc::dsp::optics::LedSet, a1: usize) -> bool {
        <vlpc::dsp::optics::LedSet>::contains(a0, a1)
    }
    fn len(a0: vlpc::dsp::optics::LedSet) -> usize {
        <vlpc::dsp::optics::LedSet>::len(a0)
    }
    fn is_empty(a0: vlpc::dsp::optics::LedSet) -> bool {
        <vlpc::dsp::optics::LedSet>::is_empty(a0)
    }
    fn iter(a0: vlpc::dsp::optics::LedSet) -> impl std::iter::Iterator<Item = usize> {
        <vlpc::dsp::optics::LedSet>::iter(a0)
    }
    fn traits()
    where
        vlpc::dsp::optics::LedSet: std::clone::Clone,
        vlpc::dsp::optics::LedSet: std::cmp::Eq,
        vlpc::dsp::optics::LedSet: std::cmp::PartialEq,
        vlpc::dsp::optics::LedSet: std::default::Default,
        vlpc::dsp::optics::LedSet: std::fmt::Debug,
        vlpc::dsp::optics::LedSet: std::iter::FromIterator<usize>,
        vlpc::dsp::optics::LedSet: std::marker::Copy,
        vlpc::dsp::optics::LedSet: std::marker::Send,
        vlpc::dsp::optics::LedSet: std::marker::Sync,
        vlpc::dsp::optics::LedSet: std::marker::Unpin,
        vlpc::dsp::optics::LedSet: std::panic::RefUnwindSafe,
        vlpc::dsp::optics::LedSet: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::dsp::optics::MAX_FLOOR_LEDS as _;
    const _: usize = vlpc::dsp::optics::MAX_FLOOR_LEDS;
};

const _: () = {
    use vlpc::dsp::optics::MAX_LEDS as _;
    const _: usize = vlpc::dsp::optics::MAX_LEDS;
};

const _: () = {
    use vlpc::dsp::optics::MapGrid as _;
    fn shape(value: &vlpc::dsp::optics::MapGrid) {
        match value {
            vlpc::dsp::optics::MapGrid { origin_m: f_origin_m, spacing_m: f_spacing_m, size: f_size, .. } => {
                let _: &[f64; 2] = f_origin_m;
                let _: &f64 = f_spacing_m;
                let _: &[usize; 2] = f_size;
            }
        }
    }
    fn new(a0: [f64; 2], a1: f64, a2: [usize; 2]) -> vlpc::dsp::optics::MapGrid {
        <vlpc::dsp::optics::MapGrid>::new(a0, a1, a2)
    }
    fn traits()
    where
        vlpc::dsp::optics::MapGrid: std::clone::Clone,
        vlpc::dsp::optics::MapGrid: std::cmp::PartialEq,
        vlpc::dsp::optics::MapGrid: std::fmt::Debug,
        vlpc::dsp::optics::MapGrid: std::marker::Copy,
        vlpc::dsp::optics::MapGrid: std::marker::Send,
        vlpc::dsp::optics::MapGrid: std::marker::Sync,
        vlpc::dsp::optics::MapGrid: std::marker::Unpin,
        vlpc::dsp::optics::MapGrid: std::panic::RefUnwindSafe,
        vlpc::dsp::optics::MapGrid: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::dsp::optics::PerLed as _;
    fn alias<T>(value: vlpc::dsp::optics::PerLed<T>) -> arrayvec::ArrayVec<T, MAX_LEDS> {
        value
    }
};

const _: () = {
    use vlpc::dsp::optics::Point as _;
    fn alias(value: vlpc::dsp::optics::Point) -> [f64; 3] {
        value
    }
};

const _: () = {
    use vlpc::dsp::optics::Priors as _;
    fn shape(value: &vlpc::dsp::optics::Priors) {
        match value {
            vlpc::dsp::optics::Priors {
                start_m: f_start_m,
                turns_per_s: f_turns_per_s,
                stops_per_s: f_stops_per_s,
                speed_m_s: f_speed_m_s,
                acceleration_m2_s3: f_acceleration_m2_s3,
                jumps_per_s: f_jumps_per_s,
                shadows_per_s: f_shadows_per_s,
                shadow_transmittance: f_shadow_transmittance,
                shadow_deviation: f_shadow_deviation,
                shadow_spread_probability: f_shadow_spread_probability,
                shadow_changes_per_s: f_shadow_changes_per_s,
                shadow_drift_ratio: f_shadow_drift_ratio,
                level_drift: f_level_drift,
                stray_probability: f_stray_probability,
                level_changes_per_s: f_level_changes_per_s,
                level_change_db: f_level_change_db,
                tilts_per_s: f_tilts_per_s,
                tilt_deg: f_tilt_deg,
                sways_per_s: f_sways_per_s,
                sway_deg: f_sway_deg,
                sway_s: f_sway_s,
                imu_fault_probability: f_imu_fault_probability,
                imu_delay_s: f_imu_delay_s,
                exact_probability: f_exact_probability,
                typical_gain_error: f_typical_gain_error,
                diffuse_share: f_diffuse_share,
                error_span_heights: f_error_span_heights,
                error_span_s: f_error_span_s,
                error_rises_per_s: f_error_rises_per_s,
                ..
            } => {
                let _: &std::option::Option<[f64; 2]> = f_start_m;
                let _: &f64 = f_turns_per_s;
                let _: &f64 = f_stops_per_s;
                let _: &f64 = f_speed_m_s;
                let _: &f64 = f_acceleration_m2_s3;
                let _: &f64 = f_jumps_per_s;
                let _: &f64 = f_shadows_per_s;
                let _: &f64 = f_shadow_transmittance;
                let _: &f64 = f_shadow_deviation;
                let _: &f64 = f_shadow_spread_probability;
                let _: &f64 = f_shadow_changes_per_s;
                let _: &f64 = f_shadow_drift_ratio;
                let _: &f64 = f_level_drift;
                let _: &f64 = f_stray_probability;
                let _: &f64 = f_level_changes_per_s;
                let _: &f64 = f_level_change_db;
                let _: &f64 = f_tilts_per_s;
                let _: &f64 = f_tilt_deg;
                let _: &f64 = f_sways_per_s;
                let _: &f64 = f_sway_deg;
                let _: &f64 = f_sway_s;
                let _: &f64 = f_imu_fault_probability;
                let _: &f64 = f_imu_delay_s;
                let _: &f64 = f_exact_probability;
                let _: &f64 = f_typical_gain_error;
                let _: &f64 = f_diffuse_share;
                let _: &f64 = f_error_span_heights;
                let _: &f64 = f_error_span_s;
                let _: &f64 = f_error_rises_per_s;
            }
        }
    }
    fn traits()
    where
        vlpc::dsp::optics::Priors: std::clone::Clone,
        vlpc::dsp::optics::Priors: std::cmp::PartialEq,
        vlpc::dsp::optics::Priors: std::default::Default,
        vlpc::dsp::optics::Priors: std::fmt::Debug,
        vlpc::dsp::optics::Priors: std::marker::Copy,
        vlpc::dsp::optics::Priors: std::marker::Send,
        vlpc::dsp::optics::Priors: std::marker::Sync,
        vlpc::dsp::optics::Priors: std::marker::Unpin,
        vlpc::dsp::optics::Priors: std::panic::RefUnwindSafe,
        vlpc::dsp::optics::Priors: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::dsp::optics::Receiver as _;
    fn shape(value: &vlpc::dsp::optics::Receiver) {
        match value {
            vlpc::dsp::optics::Receiver {
                height_m: f_height_m,
                area_m2: f_area_m2,
                fov_half_angle_deg: f_fov_half_angle_deg,
                normal: f_normal,
                mounting: f_mounting,
                lambertian_order: f_lambertian_order,
                solve_height: f_solve_height,
                solve_gain: f_solve_gain,
                rss_floor: f_rss_floor,
                response: f_response,
                bounds_m: f_bounds_m,
                ..
            } => {
                let _: &f64 = f_height_m;
                let _: &f64 = f_area_m2;
                let _: &f64 = f_fov_half_angle_deg;
                let _: &[f64; 3] = f_normal;
                let _: &[f64; 3] = f_mounting;
                let _: &f64 = f_lambertian_order;
                let _: &bool = f_solve_height;
                let _: &bool = f_solve_gain;
                let _: &std::option::Option<f64> = f_rss_floor;
                let _: &vlpc::dsp::optics::Response = f_response;
                let _: &std::option::Option<[[f64; 2]; 2]> = f_bounds_m;
            }
        }
    }
    fn new(a0: f64, a1: f64, a2: f64) -> vlpc::dsp::optics::Receiver {
        <vlpc::dsp::optics::Receiver>::new(a0, a1, a2)
    }
    fn normal_in<'this>(
        a0: &'this vlpc::dsp::optics::Receiver,
        a1: std::option::Option<vlpc::dsp::optics::Attitude>,
    ) -> [f64; 3] {
        <vlpc::dsp::optics::Receiver>::normal_in(a0, a1)
    }
    fn traits()
    where
        vlpc::dsp::optics::Receiver: std::clone::Clone,
        vlpc::dsp::optics::Receiver: std::cmp::PartialEq,
        vlpc::dsp::optics::Receiver: std::fmt::Debug,
        vlpc::dsp::optics::Receiver: std::marker::Send,
        vlpc::dsp::optics::Receiver: std::marker::Sync,
        vlpc::dsp::optics::Receiver: std::marker::Unpin,
        vlpc::dsp::optics::Receiver: std::panic::RefUnwindSafe,
        vlpc::dsp::optics::Receiver: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::dsp::optics::ResidualMap as _;
    fn shape(value: &vlpc::dsp::optics::ResidualMap) {
        match value {
            vlpc::dsp::optics::ResidualMap { .. } => {}
        }
    }
    fn new(a0: vlpc::dsp::optics::MapGrid, a1: &[f64]) -> std::option::Option<vlpc::dsp::optics::ResidualMap> {
        <vlpc::dsp::optics::ResidualMap>::new(a0, a1)
    }
    fn grid<'this>(a0: &'this vlpc::dsp::optics::ResidualMap) -> vlpc::dsp::optics::MapGrid {
        <vlpc::dsp::optics::ResidualMap>::grid(a0)
    }
    fn values<'this>(a0: &'this vlpc::dsp::optics::ResidualMap) -> &'this [f64] {
        <vlpc::dsp::optics::ResidualMap>::values(a0)
    }
    fn traits()
    where
        vlpc::dsp::optics::ResidualMap: std::clone::Clone,
        vlpc::dsp::optics::ResidualMap: std::cmp::PartialEq,
        vlpc::dsp::optics::ResidualMap: std::fmt::Debug,
        vlpc::dsp::optics::ResidualMap: std::marker::Send,
        vlpc::dsp::optics::ResidualMap: std::marker::Sync,
        vlpc::dsp::optics::ResidualMap: std::marker::Unpin,
        vlpc::dsp::optics::ResidualMap: std::panic::RefUnwindSafe,
        vlpc::dsp::optics::ResidualMap: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::dsp::optics::Response as _;
    fn shape(value: &vlpc::dsp::optics::Response) {
        match value {
            vlpc::dsp::optics::Response { .. } => {}
        }
    }
    fn through(a0: impl std::iter::IntoIterator<Item = (f64, f64)>) -> vlpc::dsp::optics::Response {
        <vlpc::dsp::optics::Response>::through(a0)
    }
    fn points<'this>(a0: &'this vlpc::dsp::optics::Response) -> &'this [(f64, f64)] {
        <vlpc::dsp::optics::Response>::points(a0)
    }
    fn db_at<'this>(a0: &'this vlpc::dsp::optics::Response, a1: f64) -> f64 {
        <vlpc::dsp::optics::Response>::db_at(a0, a1)
    }
    fn at<'this>(a0: &'this vlpc::dsp::optics::Response, a1: f64) -> f64 {
        <vlpc::dsp::optics::Response>::at(a0, a1)
    }
    fn traits()
    where
        vlpc::dsp::optics::Response: std::clone::Clone,
        vlpc::dsp::optics::Response: std::cmp::PartialEq,
        vlpc::dsp::optics::Response: std::default::Default,
        vlpc::dsp::optics::Response: std::fmt::Debug,
        vlpc::dsp::optics::Response: std::marker::Send,
        vlpc::dsp::optics::Response: std::marker::Sync,
        vlpc::dsp::optics::Response: std::marker::Unpin,
        vlpc::dsp::optics::Response: std::panic::RefUnwindSafe,
        vlpc::dsp::optics::Response: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::dsp::optics::Room as _;
    fn shape(value: &vlpc::dsp::optics::Room) {
        match value {
            vlpc::dsp::optics::Room {
                leds: f_leds,
                receiver: f_receiver,
                walls: f_walls,
                gain_error: f_gain_error,
                priors: f_priors,
                ..
            } => {
                let _: &std::vec::Vec<vlpc::dsp::optics::Led> = f_leds;
                let _: &vlpc::dsp::optics::Receiver = f_receiver;
                let _: &std::option::Option<vlpc::dsp::optics::Walls> = f_walls;
                let _: &std::option::Option<f64> = f_gain_error;
                let _: &vlpc::dsp::optics::Priors = f_priors;
            }
        }
    }
    fn new(a0: std::vec::Vec<vlpc::dsp::optics::Led>, a1: vlpc::dsp::optics::Receiver) -> vlpc::dsp::optics::Room {
        <vlpc::dsp::optics::Room>::new(a0, a1)
    }
    fn can_locate<'this>(a0: &'this vlpc::dsp::optics::Room) -> bool {
        <vlpc::dsp::optics::Room>::can_locate(a0)
    }
    fn point<'this>(a0: &'this vlpc::dsp::optics::Room, a1: [f64; 2]) -> vlpc::dsp::optics::Point {
        <vlpc::dsp::optics::Room>::point(a0, a1)
    }
    fn driven_leds<'this>(a0: &'this vlpc::dsp::optics::Room) -> impl std::iter::Iterator<Item = usize> + 'this {
        <vlpc::dsp::optics::Room>::driven_leds(a0)
    }
    fn gain<'this>(a0: &'this vlpc::dsp::optics::Room, a1: usize, a2: vlpc::dsp::optics::Point) -> f64 {
        <vlpc::dsp::optics::Room>::gain(a0, a1, a2)
    }
    fn gain_and_gradient<'this>(
        a0: &'this vlpc::dsp::optics::Room,
        a1: usize,
        a2: vlpc::dsp::optics::Point,
    ) -> (f64, [f64; 3]) {
        <vlpc::dsp::optics::Room>::gain_and_gradient(a0, a1, a2)
    }
    fn traits()
    where
        vlpc::dsp::optics::Room: std::clone::Clone,
        vlpc::dsp::optics::Room: std::cmp::PartialEq,
        vlpc::dsp::optics::Room: std::fmt::Debug,
        vlpc::dsp::optics::Room: std::marker::Send,
        vlpc::dsp::optics::Room: std::marker::Sync,
        vlpc::dsp::optics::Room: std::marker::Unpin,
        vlpc::dsp::optics::Room: std::panic::RefUnwindSafe,
        vlpc::dsp::optics::Room: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::dsp::optics::Tilt as _;
    fn shape(value: &vlpc::dsp::optics::Tilt) {
        match value {
            vlpc::dsp::optics::Tilt { angle_deg: f_angle_deg, azimuth_deg: f_azimuth_deg } => {
                let _: &f64 = f_angle_deg;
                let _: &f64 = f_azimuth_deg;
            }
        }
    }
    fn of(a0: [f64; 3]) -> vlpc::dsp::optics::Tilt {
        <vlpc::dsp::optics::Tilt>::of(a0)
    }
    fn upward(a0: vlpc::dsp::optics::Tilt) -> [f64; 3] {
        <vlpc::dsp::optics::Tilt>::upward(a0)
    }
    fn downward(a0: vlpc::dsp::optics::Tilt) -> [f64; 3] {
        <vlpc::dsp::optics::Tilt>::downward(a0)
    }
    fn traits()
    where
        vlpc::dsp::optics::Tilt: std::clone::Clone,
        vlpc::dsp::optics::Tilt: std::cmp::PartialEq,
        vlpc::dsp::optics::Tilt: std::default::Default,
        vlpc::dsp::optics::Tilt: std::fmt::Debug,
        vlpc::dsp::optics::Tilt: std::marker::Copy,
        vlpc::dsp::optics::Tilt: std::marker::Send,
        vlpc::dsp::optics::Tilt: std::marker::Sync,
        vlpc::dsp::optics::Tilt: std::marker::Unpin,
        vlpc::dsp::optics::Tilt: std::panic::RefUnwindSafe,
        vlpc::dsp::optics::Tilt: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::dsp::optics::Walls as _;
    fn shape(value: &vlpc::dsp::optics::Walls) {
        match value {
            vlpc::dsp::optics::Walls {
                from_m: f_from_m,
                to_m: f_to_m,
                reflectance: f_reflectance,
                floor_reflectance: f_floor_reflectance,
                ceiling_reflectance: f_ceiling_reflectance,
                ..
            } => {
                let _: &vlpc::dsp::optics::Point = f_from_m;
                let _: &vlpc::dsp::optics::Point = f_to_m;
                let _: &f64 = f_reflectance;
                let _: &f64 = f_floor_reflectance;
                let _: &f64 = f_ceiling_reflectance;
            }
        }
    }
    const MOST_REFLECTANCE: f64 = <vlpc::dsp::optics::Walls>::MOST_REFLECTANCE;
    fn new(a0: vlpc::dsp::optics::Point, a1: vlpc::dsp::optics::Point, a2: f64) -> vlpc::dsp::optics::Walls {
        <vlpc::dsp::optics::Walls>::new(a0, a1, a2)
    }
    fn contains<'this>(a0: &'this vlpc::dsp::optics::Walls, a1: vlpc::dsp::optics::Point) -> bool {
        <vlpc::dsp::optics::Walls>::contains(a0, a1)
    }
    fn traits()
    where
        vlpc::dsp::optics::Walls: std::clone::Clone,
        vlpc::dsp::optics::Walls: std::cmp::PartialEq,
        vlpc::dsp::optics::Walls: std::fmt::Debug,
        vlpc::dsp::optics::Walls: std::marker::Copy,
        vlpc::dsp::optics::Walls: std::marker::Send,
        vlpc::dsp::optics::Walls: std::marker::Sync,
        vlpc::dsp::optics::Walls: std::marker::Unpin,
        vlpc::dsp::optics::Walls: std::panic::RefUnwindSafe,
        vlpc::dsp::optics::Walls: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::dsp::position::Accuracy as _;
    fn shape(value: &vlpc::dsp::position::Accuracy) {
        match value {
            vlpc::dsp::position::Accuracy {
                fixes: f_fixes,
                median_m: f_median_m,
                p95_m: f_p95_m,
                rms_m: f_rms_m,
                ..
            } => {
                let _: &usize = f_fixes;
                let _: &f64 = f_median_m;
                let _: &f64 = f_p95_m;
                let _: &f64 = f_rms_m;
            }
        }
    }
    fn traits()
    where
        vlpc::dsp::position::Accuracy: serde::Serialize,
        vlpc::dsp::position::Accuracy: std::clone::Clone,
        vlpc::dsp::position::Accuracy: std::cmp::PartialEq,
        vlpc::dsp::position::Accuracy: std::fmt::Debug,
        vlpc::dsp::position::Accuracy: std::marker::Copy,
        vlpc::dsp::position::Accuracy: std::marker::Send,
        vlpc::dsp::position::Accuracy: std::marker::Sync,
        vlpc::dsp::position::Accuracy: std::marker::Unpin,
        vlpc::dsp::position::Accuracy: std::panic::RefUnwindSafe,
        vlpc::dsp::position::Accuracy: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::dsp::position::Calibration as _;
    fn shape(value: &vlpc::dsp::position::Calibration) {
        match value {
            vlpc::dsp::position::Calibration {
                room: f_room,
                unfitted: f_unfitted,
                led_errors: f_led_errors,
                points_checked: f_points_checked,
                before: f_before,
                is_rescaled: f_is_rescaled,
                lambertian: f_lambertian,
                geometric: f_geometric,
                mapped: f_mapped,
                after: f_after,
                position_error_m: f_position_error_m,
                is_walk: f_is_walk,
                groups: f_groups,
                precision: f_precision,
                ..
            } => {
                let _: &vlpc::dsp::optics::Room = f_room;
                let _: &vlpc::dsp::optics::LedSet = f_unfitted;
                let _: &std::vec::Vec<f64> = f_led_errors;
                let _: &usize = f_points_checked;
                let _: &std::option::Option<vlpc::dsp::position::Accuracy> = f_before;
                let _: &bool = f_is_rescaled;
                let _: &vlpc::dsp::position::Accuracy = f_lambertian;
                let _: &std::option::Option<vlpc::dsp::position::Accuracy> = f_geometric;
                let _: &std::option::Option<vlpc::dsp::position::Accuracy> = f_mapped;
                let _: &vlpc::dsp::position::Accuracy = f_after;
                let _: &f64 = f_position_error_m;
                let _: &bool = f_is_walk;
                let _: &std::vec::Vec<vlpc::dsp::position::TermGroup> = f_groups;
                let _: &vlpc::dsp::position::Precision = f_precision;
            }
        }
    }
    fn new(
        a0: &vlpc::dsp::optics::Room,
        a1: &[vlpc::dsp::position::SurveyPoint],
    ) -> std::result::Result<vlpc::dsp::position::Calibration, vlpc::dsp::position::CalibrationError> {
        <vlpc::dsp::position::Calibration>::new(a0, a1)
    }
    fn placing(
        a0: &vlpc::dsp::optics::Room,
        a1: &[vlpc::dsp::position::SurveyPoint],
        a2: vlpc::dsp::optics::LedSet,
        a3: &(dyn std::ops::Fn(f64)),
    ) -> std::result::Result<vlpc::dsp::position::Calibration, vlpc::dsp::position::CalibrationError> {
        <vlpc::dsp::position::Calibration>::placing(a0, a1, a2, a3)
    }
    fn traits()
    where
        vlpc::dsp::position::Calibration: std::clone::Clone,
        vlpc::dsp::position::Calibration: std::fmt::Debug,
        vlpc::dsp::position::Calibration: std::marker::Send,
        vlpc::dsp::position::Calibration: std::marker::Sync,
        vlpc::dsp::position::Calibration: std::marker::Unpin,
        vlpc::dsp::position::Calibration: std::panic::RefUnwindSafe,
        vlpc::dsp::position::Calibration: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::dsp::position::CalibrationError as _;
    fn shape(value: &vlpc::dsp::position::CalibrationError) {
        match value {
            vlpc::dsp::position::CalibrationError::TooFewPlaces { 0: f_0 } => {
                let _: &usize = f_0;
            }
            vlpc::dsp::position::CalibrationError::TooFewReadings {} => {}
            vlpc::dsp::position::CalibrationError::Misfit {} => {}
            vlpc::dsp::position::CalibrationError::LedNotFound { 0: f_0 } => {
                let _: &usize = f_0;
            }
            vlpc::dsp::position::CalibrationError::NoSpareReadings {} => {}
            vlpc::dsp::position::CalibrationError::WalkTooShort {} => {}
            vlpc::dsp::position::CalibrationError::WalkMisfit {} => {}
            vlpc::dsp::position::CalibrationError::WalkNotFound {} => {}
            _ => {}
        }
    }
    fn traits()
    where
        vlpc::dsp::position::CalibrationError: std::clone::Clone,
        vlpc::dsp::position::CalibrationError: std::cmp::Eq,
        vlpc::dsp::position::CalibrationError: std::cmp::PartialEq,
        vlpc::dsp::position::CalibrationError: std::error::Error,
        vlpc::dsp::position::CalibrationError: std::fmt::Debug,
        vlpc::dsp::position::CalibrationError: std::fmt::Display,
        vlpc::dsp::position::CalibrationError: std::marker::Copy,
        vlpc::dsp::position::CalibrationError: std::marker::Send,
        vlpc::dsp::position::CalibrationError: std::marker::Sync,
        vlpc::dsp::position::CalibrationError: std::marker::Unpin,
        vlpc::dsp::position::CalibrationError: std::panic::RefUnwindSafe,
        vlpc::dsp::position::CalibrationError: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::dsp::position::Finding as _;
    fn shape(value: &vlpc::dsp::position::Finding) {
        match value {
            vlpc::dsp::position::Finding::Shaded { led: f_led, transmittance: f_transmittance, .. } => {
                let _: &usize = f_led;
                let _: &f64 = f_transmittance;
            }
            vlpc::dsp::position::Finding::Aged { led: f_led, factor: f_factor, .. } => {
                let _: &usize = f_led;
                let _: &f64 = f_factor;
            }
            vlpc::dsp::position::Finding::Moved { led: f_led, .. } => {
                let _: &usize = f_led;
            }
            vlpc::dsp::position::Finding::ImuYaw { offset_deg: f_offset_deg, .. } => {
                let _: &f64 = f_offset_deg;
            }
            vlpc::dsp::position::Finding::ImuMirrored {} => {}
            vlpc::dsp::position::Finding::ImuDelay { delay_s: f_delay_s, .. } => {
                let _: &f64 = f_delay_s;
            }
            vlpc::dsp::position::Finding::ImuMisfit { angle_deg: f_angle_deg, .. } => {
                let _: &f64 = f_angle_deg;
            }
            vlpc::dsp::position::Finding::Tilted { angle_deg: f_angle_deg, .. } => {
                let _: &f64 = f_angle_deg;
            }
            _ => {}
        }
    }
    fn led<'this>(a0: &'this vlpc::dsp::position::Finding) -> std::option::Option<usize> {
        <vlpc::dsp::position::Finding>::led(a0)
    }
    fn traits()
    where
        vlpc::dsp::position::Finding: std::clone::Clone,
        vlpc::dsp::position::Finding: std::cmp::PartialEq,
        vlpc::dsp::position::Finding: std::fmt::Debug,
        vlpc::dsp::position::Finding: std::marker::Copy,
        vlpc::dsp::position::Finding: std::marker::Send,
        vlpc::dsp::position::Finding: std::marker::Sync,
        vlpc::dsp::position::Finding: std::marker::Unpin,
        vlpc::dsp::position::Finding: std::panic::RefUnwindSafe,
        vlpc::dsp::position::Finding: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::dsp::position::Fix as _;
    fn shape(value: &vlpc::dsp::position::Fix) {
        match value {
            vlpc::dsp::position::Fix {
                at_m: f_at_m,
                covariance_m2: f_covariance_m2,
                noise_covariance_m2: f_noise_covariance_m2,
                seen: f_seen,
                left_out: f_left_out,
                common_gain: f_common_gain,
                gain_error: f_gain_error,
                ..
            } => {
                let _: &vlpc::dsp::optics::Point = f_at_m;
                let _: &[[f64; 3]; 3] = f_covariance_m2;
                let _: &[[f64; 3]; 3] = f_noise_covariance_m2;
                let _: &vlpc::dsp::optics::LedSet = f_seen;
                let _: &vlpc::dsp::optics::LedSet = f_left_out;
                let _: &f64 = f_common_gain;
                let _: &f64 = f_gain_error;
            }
        }
    }
    fn new(a0: vlpc::dsp::optics::Point, a1: [[f64; 3]; 3]) -> vlpc::dsp::position::Fix {
        <vlpc::dsp::position::Fix>::new(a0, a1)
    }
    fn horizontal_covariance_m2<'this>(a0: &'this vlpc::dsp::position::Fix) -> [[f64; 2]; 2] {
        <vlpc::dsp::position::Fix>::horizontal_covariance_m2(a0)
    }
    fn rmse_m<'this>(a0: &'this vlpc::dsp::position::Fix) -> f64 {
        <vlpc::dsp::position::Fix>::rmse_m(a0)
    }
    fn traits()
    where
        vlpc::dsp::position::Fix: std::clone::Clone,
        vlpc::dsp::position::Fix: std::cmp::PartialEq,
        vlpc::dsp::position::Fix: std::fmt::Debug,
        vlpc::dsp::position::Fix: std::marker::Send,
        vlpc::dsp::position::Fix: std::marker::Sync,
        vlpc::dsp::position::Fix: std::marker::Unpin,
        vlpc::dsp::position::Fix: std::panic::RefUnwindSafe,
        vlpc::dsp::position::Fix: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::dsp::position::LedPrecision as _;
    fn shape(value: &vlpc::dsp::position::LedPrecision) {
        match value {
            vlpc::dsp::position::LedPrecision {
                level: f_level,
                order: f_order,
                tilt_deg: f_tilt_deg,
                position_m: f_position_m,
                ..
            } => {
                let _: &f64 = f_level;
                let _: &f64 = f_order;
                let _: &f64 = f_tilt_deg;
                let _: &f64 = f_position_m;
            }
        }
    }
    fn traits()
    where
        vlpc::dsp::position::LedPrecision: std::clone::Clone,
        vlpc::dsp::position::LedPrecision: std::cmp::PartialEq,
        vlpc::dsp::position::LedPrecision: std::fmt::Debug,
        vlpc::dsp::position::LedPrecision: std::marker::Copy,
        vlpc::dsp::position::LedPrecision: std::marker::Send,
        vlpc::dsp::position::LedPrecision: std::marker::Sync,
        vlpc::dsp::position::LedPrecision: std::marker::Unpin,
        vlpc::dsp::position::LedPrecision: std::panic::RefUnwindSafe,
        vlpc::dsp::position::LedPrecision: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::dsp::position::Located as _;
    fn shape(value: &vlpc::dsp::position::Located) {
        match value {
            vlpc::dsp::position::Located {
                fix: f_fix, aided: f_aided, motion: f_motion, findings: f_findings, ..
            } => {
                let _: &std::result::Result<vlpc::dsp::position::Fix, vlpc::dsp::position::NoFix> = f_fix;
                let _: &std::option::Option<vlpc::dsp::position::Fix> = f_aided;
                let _: &std::option::Option<vlpc::dsp::position::Motion> = f_motion;
                let _: &std::vec::Vec<vlpc::dsp::position::Finding> = f_findings;
            }
        }
    }
    fn for_tracker<'this>(
        a0: &'this vlpc::dsp::position::Located,
    ) -> std::option::Option<&'this vlpc::dsp::position::Fix> {
        <vlpc::dsp::position::Located>::for_tracker(a0)
    }
    fn traits()
    where
        vlpc::dsp::position::Located: std::clone::Clone,
        vlpc::dsp::position::Located: std::cmp::PartialEq,
        vlpc::dsp::position::Located: std::fmt::Debug,
        vlpc::dsp::position::Located: std::marker::Send,
        vlpc::dsp::position::Located: std::marker::Sync,
        vlpc::dsp::position::Located: std::marker::Unpin,
        vlpc::dsp::position::Located: std::panic::RefUnwindSafe,
        vlpc::dsp::position::Located: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::dsp::position::Locator as _;
    fn shape(value: &vlpc::dsp::position::Locator) {
        match value {
            vlpc::dsp::position::Locator { .. } => {}
        }
    }
    fn new(a0: &vlpc::dsp::optics::Room) -> vlpc::dsp::position::Locator {
        <vlpc::dsp::position::Locator>::new(a0)
    }
    fn set_normal<'this>(a0: &'this mut vlpc::dsp::position::Locator, a1: [f64; 3]) {
        <vlpc::dsp::position::Locator>::set_normal(a0, a1)
    }
    fn room<'this>(a0: &'this vlpc::dsp::position::Locator) -> &'this vlpc::dsp::optics::Room {
        <vlpc::dsp::position::Locator>::room(a0)
    }
    fn locate<'this>(
        a0: &'this vlpc::dsp::position::Locator,
        a1: &[vlpc::dsp::position::Reading],
    ) -> std::result::Result<vlpc::dsp::position::Fix, vlpc::dsp::position::NoFix> {
        <vlpc::dsp::position::Locator>::locate(a0, a1)
    }
    fn follow<'this>(
        a0: &'this mut vlpc::dsp::position::Locator,
        a1: &[vlpc::dsp::position::Reading],
    ) -> std::result::Result<vlpc::dsp::position::Fix, vlpc::dsp::position::NoFix> {
        <vlpc::dsp::position::Locator>::follow(a0, a1)
    }
    fn follow_at<'this>(
        a0: &'this mut vlpc::dsp::position::Locator,
        a1: f64,
        a2: &[vlpc::dsp::position::Reading],
    ) -> vlpc::dsp::position::Located {
        <vlpc::dsp::position::Locator>::follow_at(a0, a1, a2)
    }
    fn findings<'this>(a0: &'this vlpc::dsp::position::Locator) -> std::vec::Vec<vlpc::dsp::position::Finding> {
        <vlpc::dsp::position::Locator>::findings(a0)
    }
    fn learnt_noise<'this>(a0: &'this vlpc::dsp::position::Locator) -> std::option::Option<std::vec::Vec<f64>> {
        <vlpc::dsp::position::Locator>::learnt_noise(a0)
    }
    fn traits()
    where
        vlpc::dsp::position::Locator: std::clone::Clone,
        vlpc::dsp::position::Locator: std::fmt::Debug,
        vlpc::dsp::position::Locator: std::marker::Send,
        vlpc::dsp::position::Locator: std::marker::Sync,
        vlpc::dsp::position::Locator: std::marker::Unpin,
        vlpc::dsp::position::Locator: std::panic::RefUnwindSafe,
        vlpc::dsp::position::Locator: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::dsp::position::Motion as _;
    fn shape(value: &vlpc::dsp::position::Motion) {
        match value {
            vlpc::dsp::position::Motion { at_m: f_at_m, velocity_m_s: f_velocity_m_s, .. } => {
                let _: &vlpc::dsp::optics::Point = f_at_m;
                let _: &[f64; 3] = f_velocity_m_s;
            }
        }
    }
    fn new(a0: vlpc::dsp::optics::Point, a1: [f64; 3], a2: [[f64; 6]; 6]) -> vlpc::dsp::position::Motion {
        <vlpc::dsp::position::Motion>::new(a0, a1, a2)
    }
    fn covariance<'this>(a0: &'this vlpc::dsp::position::Motion) -> [[f64; 6]; 6] {
        <vlpc::dsp::position::Motion>::covariance(a0)
    }
    fn rmse_m<'this>(a0: &'this vlpc::dsp::position::Motion) -> f64 {
        <vlpc::dsp::position::Motion>::rmse_m(a0)
    }
    fn predict<'this>(a0: &'this vlpc::dsp::position::Motion, a1: f64) -> (vlpc::dsp::optics::Point, [[f64; 2]; 2]) {
        <vlpc::dsp::position::Motion>::predict(a0, a1)
    }
    fn height_variance_m2<'this>(a0: &'this vlpc::dsp::position::Motion, a1: f64) -> f64 {
        <vlpc::dsp::position::Motion>::height_variance_m2(a0, a1)
    }
    fn traits()
    where
        vlpc::dsp::position::Motion: std::clone::Clone,
        vlpc::dsp::position::Motion: std::cmp::PartialEq,
        vlpc::dsp::position::Motion: std::fmt::Debug,
        vlpc::dsp::position::Motion: std::marker::Send,
        vlpc::dsp::position::Motion: std::marker::Sync,
        vlpc::dsp::position::Motion: std::marker::Unpin,
        vlpc::dsp::position::Motion: std::panic::RefUnwindSafe,
        vlpc::dsp::position::Motion: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::dsp::position::NoFix as _;
    fn shape(value: &vlpc::dsp::position::NoFix) {
        match value {
            vlpc::dsp::position::NoFix::FaultyFrame {} => {}
            vlpc::dsp::position::NoFix::TooFewLeds {} => {}
            vlpc::dsp::position::NoFix::LedsInLine {} => {}
            vlpc::dsp::position::NoFix::Ambiguous {} => {}
            vlpc::dsp::position::NoFix::Misfit {} => {}
            vlpc::dsp::position::NoFix::UnknownLevel {} => {}
            vlpc::dsp::position::NoFix::Shaded {} => {}
            vlpc::dsp::position::NoFix::DataOnlyRoom {} => {}
            _ => {}
        }
    }
    fn traits()
    where
        vlpc::dsp::position::NoFix: serde::Serialize,
        vlpc::dsp::position::NoFix: std::clone::Clone,
        vlpc::dsp::position::NoFix: std::cmp::Eq,
        vlpc::dsp::position::NoFix: std::cmp::Ord,
        vlpc::dsp::position::NoFix: std::cmp::PartialEq,
        vlpc::dsp::position::NoFix: std::cmp::PartialOrd,
        vlpc::dsp::position::NoFix: std::error::Error,
        vlpc::dsp::position::NoFix: std::fmt::Debug,
        vlpc::dsp::position::NoFix: std::fmt::Display,
        vlpc::dsp::position::NoFix: std::hash::Hash,
        vlpc::dsp::position::NoFix: std::marker::Copy,
        vlpc::dsp::position::NoFix: std::marker::Send,
        vlpc::dsp::position::NoFix: std::marker::Sync,
        vlpc::dsp::position::NoFix: std::marker::Unpin,
        vlpc::dsp::position::NoFix: std::panic::RefUnwindSafe,
        vlpc::dsp::position::NoFix: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::dsp::position::Precision as _;
    fn shape(value: &vlpc::dsp::position::Precision) {
        match value {
            vlpc::dsp::position::Precision {
                leds: f_leds,
                photodiode_order: f_photodiode_order,
                resting_tilt_deg: f_resting_tilt_deg,
                mounting_deg: f_mounting_deg,
                reflectances: f_reflectances,
                ..
            } => {
                let _: &std::vec::Vec<vlpc::dsp::position::LedPrecision> = f_leds;
                let _: &f64 = f_photodiode_order;
                let _: &f64 = f_resting_tilt_deg;
                let _: &f64 = f_mounting_deg;
                let _: &[f64; 3] = f_reflectances;
            }
        }
    }
    fn traits()
    where
        vlpc::dsp::position::Precision: std::clone::Clone,
        vlpc::dsp::position::Precision: std::cmp::PartialEq,
        vlpc::dsp::position::Precision: std::fmt::Debug,
        vlpc::dsp::position::Precision: std::marker::Send,
        vlpc::dsp::position::Precision: std::marker::Sync,
        vlpc::dsp::position::Precision: std::marker::Unpin,
        vlpc::dsp::position::Precision: std::panic::RefUnwindSafe,
        vlpc::dsp::position::Precision: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::dsp::position::Priors as _;
};

const _: () = {
    use vlpc::dsp::position::Reading as _;
    fn shape(value: &vlpc::dsp::position::Reading) {
        match value {
            vlpc::dsp::position::Reading::Missing {} => {}
            vlpc::dsp::position::Reading::Unseen { limit: f_limit, .. } => {
                let _: &f64 = f_limit;
            }
            vlpc::dsp::position::Reading::AtMost { gain: f_gain, variance: f_variance, .. } => {
                let _: &f64 = f_gain;
                let _: &f64 = f_variance;
            }
            vlpc::dsp::position::Reading::Seen { gain: f_gain, variance: f_variance, .. } => {
                let _: &f64 = f_gain;
                let _: &f64 = f_variance;
            }
            _ => {}
        }
    }
    fn new(a0: f64, a1: f64, a2: std::option::Option<f64>) -> vlpc::dsp::position::Reading {
        <vlpc::dsp::position::Reading>::new(a0, a1, a2)
    }
    fn gain(a0: vlpc::dsp::position::Reading) -> std::option::Option<f64> {
        <vlpc::dsp::position::Reading>::gain(a0)
    }
    fn traits()
    where
        vlpc::dsp::position::Reading: std::clone::Clone,
        vlpc::dsp::position::Reading: std::cmp::PartialEq,
        vlpc::dsp::position::Reading: std::fmt::Debug,
        vlpc::dsp::position::Reading: std::marker::Copy,
        vlpc::dsp::position::Reading: std::marker::Send,
        vlpc::dsp::position::Reading: std::marker::Sync,
        vlpc::dsp::position::Reading: std::marker::Unpin,
        vlpc::dsp::position::Reading: std::panic::RefUnwindSafe,
        vlpc::dsp::position::Reading: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::dsp::position::SurveyPoint as _;
    fn shape(value: &vlpc::dsp::position::SurveyPoint) {
        match value {
            vlpc::dsp::position::SurveyPoint { at_m: f_at_m, readings: f_readings, attitude: f_attitude, .. } => {
                let _: &vlpc::dsp::optics::Point = f_at_m;
                let _: &std::vec::Vec<vlpc::dsp::position::Reading> = f_readings;
                let _: &std::option::Option<vlpc::dsp::optics::Attitude> = f_attitude;
            }
        }
    }
    fn new(
        a0: vlpc::dsp::optics::Point,
        a1: std::vec::Vec<vlpc::dsp::position::Reading>,
    ) -> vlpc::dsp::position::SurveyPoint {
        <vlpc::dsp::position::SurveyPoint>::new(a0, a1)
    }
    fn traits()
    where
        vlpc::dsp::position::SurveyPoint: std::clone::Clone,
        vlpc::dsp::position::SurveyPoint: std::cmp::PartialEq,
        vlpc::dsp::position::SurveyPoint: std::fmt::Debug,
        vlpc::dsp::position::SurveyPoint: std::marker::Send,
        vlpc::dsp::position::SurveyPoint: std::marker::Sync,
        vlpc::dsp::position::SurveyPoint: std::marker::Unpin,
        vlpc::dsp::position::SurveyPoint: std::panic::RefUnwindSafe,
        vlpc::dsp::position::SurveyPoint: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::dsp::position::TermGroup as _;
    fn shape(value: &vlpc::dsp::position::TermGroup) {
        match value {
            vlpc::dsp::position::TermGroup::PhotodiodeOrder {} => {}
            vlpc::dsp::position::TermGroup::Mounting {} => {}
            vlpc::dsp::position::TermGroup::LedTilts {} => {}
            vlpc::dsp::position::TermGroup::LedPositions {} => {}
            vlpc::dsp::position::TermGroup::Beam {} => {}
            vlpc::dsp::position::TermGroup::Reflectances {} => {}
            _ => {}
        }
    }
    fn traits()
    where
        vlpc::dsp::position::TermGroup: std::clone::Clone,
        vlpc::dsp::position::TermGroup: std::cmp::Eq,
        vlpc::dsp::position::TermGroup: std::cmp::PartialEq,
        vlpc::dsp::position::TermGroup: std::fmt::Debug,
        vlpc::dsp::position::TermGroup: std::marker::Copy,
        vlpc::dsp::position::TermGroup: std::marker::Send,
        vlpc::dsp::position::TermGroup: std::marker::Sync,
        vlpc::dsp::position::TermGroup: std::marker::Unpin,
        vlpc::dsp::position::TermGroup: std::panic::RefUnwindSafe,
        vlpc::dsp::position::TermGroup: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::dsp::position::Tracker as _;
    fn shape(value: &vlpc::dsp::position::Tracker) {
        match value {
            vlpc::dsp::position::Tracker { .. } => {}
        }
    }
    fn new(a0: f64) -> vlpc::dsp::position::Tracker {
        <vlpc::dsp::position::Tracker>::new(a0)
    }
    fn with_priors(a0: f64, a1: vlpc::dsp::optics::Priors) -> vlpc::dsp::position::Tracker {
        <vlpc::dsp::position::Tracker>::with_priors(a0, a1)
    }
    fn update<'this>(
        a0: &'this mut vlpc::dsp::position::Tracker,
        a1: f64,
        a2: std::option::Option<&vlpc::dsp::position::Fix>,
    ) -> std::option::Option<vlpc::dsp::position::Motion> {
        <vlpc::dsp::position::Tracker>::update(a0, a1, a2)
    }
    fn traits()
    where
        vlpc::dsp::position::Tracker: std::clone::Clone,
        vlpc::dsp::position::Tracker: std::fmt::Debug,
        vlpc::dsp::position::Tracker: std::marker::Send,
        vlpc::dsp::position::Tracker: std::marker::Sync,
        vlpc::dsp::position::Tracker: std::marker::Unpin,
        vlpc::dsp::position::Tracker: std::panic::RefUnwindSafe,
        vlpc::dsp::position::Tracker: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::dsp::position::WalkCalibration as _;
    fn shape(value: &vlpc::dsp::position::WalkCalibration) {
        match value {
            vlpc::dsp::position::WalkCalibration {
                room: f_room,
                path: f_path,
                unvisited: f_unvisited,
                led_errors: f_led_errors,
                covered_share: f_covered_share,
                position_error_m: f_position_error_m,
                groups: f_groups,
                precision: f_precision,
                swapped_columns: f_swapped_columns,
                ..
            } => {
                let _: &vlpc::dsp::optics::Room = f_room;
                let _: &std::vec::Vec<vlpc::dsp::position::SurveyPoint> = f_path;
                let _: &vlpc::dsp::optics::LedSet = f_unvisited;
                let _: &std::vec::Vec<f64> = f_led_errors;
                let _: &f64 = f_covered_share;
                let _: &f64 = f_position_error_m;
                let _: &std::vec::Vec<vlpc::dsp::position::TermGroup> = f_groups;
                let _: &vlpc::dsp::position::Precision = f_precision;
                let _: &std::vec::Vec<(usize, usize)> = f_swapped_columns;
            }
        }
    }
    fn new(
        a0: &vlpc::dsp::optics::Room,
        a1: &[vlpc::dsp::position::SurveyPoint],
        a2: &(dyn std::ops::Fn(f64)),
    ) -> std::result::Result<vlpc::dsp::position::WalkCalibration, vlpc::dsp::position::CalibrationError> {
        <vlpc::dsp::position::WalkCalibration>::new(a0, a1, a2)
    }
    fn traits()
    where
        vlpc::dsp::position::WalkCalibration: std::clone::Clone,
        vlpc::dsp::position::WalkCalibration: std::fmt::Debug,
        vlpc::dsp::position::WalkCalibration: std::marker::Send,
        vlpc::dsp::position::WalkCalibration: std::marker::Sync,
        vlpc::dsp::position::WalkCalibration: std::marker::Unpin,
        vlpc::dsp::position::WalkCalibration: std::panic::RefUnwindSafe,
        vlpc::dsp::position::WalkCalibration: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::dsp::signal::Complex32 as _;
};

const _: () = {
    use vlpc::dsp::signal::Downconverter as _;
    fn shape(value: &vlpc::dsp::signal::Downconverter) {
        match value {
            vlpc::dsp::signal::Downconverter { .. } => {}
        }
    }
    fn new(a0: &[f32], a1: f64, a2: usize) -> vlpc::dsp::signal::Downconverter {
        <vlpc::dsp::signal::Downconverter>::new(a0, a1, a2)
    }
    fn process<'this>(
        a0: &'this mut vlpc::dsp::signal::Downconverter,
        a1: &[f32],
        a2: &mut [num_complex::Complex32],
    ) -> (usize, usize) {
        <vlpc::dsp::signal::Downconverter>::process(a0, a1, a2)
    }
    fn traits()
    where
        vlpc::dsp::signal::Downconverter: std::clone::Clone,
        vlpc::dsp::signal::Downconverter: std::fmt::Debug,
        vlpc::dsp::signal::Downconverter: std::marker::Send,
        vlpc::dsp::signal::Downconverter: std::marker::Sync,
        vlpc::dsp::signal::Downconverter: std::marker::Unpin,
        vlpc::dsp::signal::Downconverter: std::panic::RefUnwindSafe,
        vlpc::dsp::signal::Downconverter: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::dsp::signal::FftFilter as _;
    fn shape(value: &vlpc::dsp::signal::FftFilter) {
        match value {
            vlpc::dsp::signal::FftFilter { .. } => {}
        }
    }
    fn new(a0: &[f32]) -> vlpc::dsp::signal::FftFilter {
        <vlpc::dsp::signal::FftFilter>::new(a0)
    }
    fn block_len<'this>(a0: &'this vlpc::dsp::signal::FftFilter) -> usize {
        <vlpc::dsp::signal::FftFilter>::block_len(a0)
    }
    fn process<'this>(a0: &'this mut vlpc::dsp::signal::FftFilter, a1: &[f32], a2: &mut [f32]) {
        <vlpc::dsp::signal::FftFilter>::process(a0, a1, a2)
    }
    fn traits()
    where
        vlpc::dsp::signal::FftFilter: std::clone::Clone,
        vlpc::dsp::signal::FftFilter: std::marker::Send,
        vlpc::dsp::signal::FftFilter: std::marker::Sync,
        vlpc::dsp::signal::FftFilter: std::marker::Unpin,
        vlpc::dsp::signal::FftFilter: std::panic::RefUnwindSafe,
        vlpc::dsp::signal::FftFilter: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::dsp::signal::Fir as _;
    fn shape(value: &vlpc::dsp::signal::Fir) {
        match value {
            vlpc::dsp::signal::Fir { .. } => {}
        }
    }
    fn new(a0: &[f32]) -> vlpc::dsp::signal::Fir {
        <vlpc::dsp::signal::Fir>::new(a0)
    }
    fn delay<'this>(a0: &'this vlpc::dsp::signal::Fir) -> f64 {
        <vlpc::dsp::signal::Fir>::delay(a0)
    }
    fn process<'this>(a0: &'this mut vlpc::dsp::signal::Fir, a1: &[f32], a2: &mut [f32]) -> usize {
        <vlpc::dsp::signal::Fir>::process(a0, a1, a2)
    }
    fn traits()
    where
        vlpc::dsp::signal::Fir: std::clone::Clone,
        vlpc::dsp::signal::Fir: std::fmt::Debug,
        vlpc::dsp::signal::Fir: std::marker::Send,
        vlpc::dsp::signal::Fir: std::marker::Sync,
        vlpc::dsp::signal::Fir: std::marker::Unpin,
        vlpc::dsp::signal::Fir: std::panic::RefUnwindSafe,
        vlpc::dsp::signal::Fir: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::dsp::signal::Interpolator as _;
    fn shape(value: &vlpc::dsp::signal::Interpolator) {
        match value {
            vlpc::dsp::signal::Interpolator { .. } => {}
        }
    }
    fn new(a0: f64, a1: f64) -> vlpc::dsp::signal::Interpolator {
        <vlpc::dsp::signal::Interpolator>::new(a0, a1)
    }
    fn reach<'this>(a0: &'this vlpc::dsp::signal::Interpolator) -> usize {
        <vlpc::dsp::signal::Interpolator>::reach(a0)
    }
    fn read<'this>(a0: &'this vlpc::dsp::signal::Interpolator, a1: &[f32], a2: f64, a3: f64, a4: &mut [f32]) {
        <vlpc::dsp::signal::Interpolator>::read(a0, a1, a2, a3, a4)
    }
    fn traits()
    where
        vlpc::dsp::signal::Interpolator: std::clone::Clone,
        vlpc::dsp::signal::Interpolator: std::fmt::Debug,
        vlpc::dsp::signal::Interpolator: std::marker::Send,
        vlpc::dsp::signal::Interpolator: std::marker::Sync,
        vlpc::dsp::signal::Interpolator: std::marker::Unpin,
        vlpc::dsp::signal::Interpolator: std::panic::RefUnwindSafe,
        vlpc::dsp::signal::Interpolator: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::dsp::signal::Noise as _;
    fn shape(value: &vlpc::dsp::signal::Noise) {
        match value {
            vlpc::dsp::signal::Noise { .. } => {}
        }
    }
    fn new(a0: u64) -> vlpc::dsp::signal::Noise {
        <vlpc::dsp::signal::Noise>::new(a0)
    }
    fn fill<'this>(a0: &'this mut vlpc::dsp::signal::Noise, a1: &mut [f32]) {
        <vlpc::dsp::signal::Noise>::fill(a0, a1)
    }
    fn traits()
    where
        vlpc::dsp::signal::Noise: std::clone::Clone,
        vlpc::dsp::signal::Noise: std::fmt::Debug,
        vlpc::dsp::signal::Noise: std::marker::Send,
        vlpc::dsp::signal::Noise: std::marker::Sync,
        vlpc::dsp::signal::Noise: std::marker::Unpin,
        vlpc::dsp::signal::Noise: std::panic::RefUnwindSafe,
        vlpc::dsp::signal::Noise: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::dsp::signal::Oscillator as _;
    fn shape(value: &vlpc::dsp::signal::Oscillator) {
        match value {
            vlpc::dsp::signal::Oscillator { .. } => {}
        }
    }
    fn new(a0: f64, a1: f64) -> vlpc::dsp::signal::Oscillator {
        <vlpc::dsp::signal::Oscillator>::new(a0, a1)
    }
    fn with_amplitude(a0: vlpc::dsp::signal::Oscillator, a1: f64) -> vlpc::dsp::signal::Oscillator {
        <vlpc::dsp::signal::Oscillator>::with_amplitude(a0, a1)
    }
    fn with_phase(a0: vlpc::dsp::signal::Oscillator, a1: f64) -> vlpc::dsp::signal::Oscillator {
        <vlpc::dsp::signal::Oscillator>::with_phase(a0, a1)
    }
    fn fill<'this>(a0: &'this mut vlpc::dsp::signal::Oscillator, a1: &mut [f32]) {
        <vlpc::dsp::signal::Oscillator>::fill(a0, a1)
    }
    fn mix<'this>(a0: &'this mut vlpc::dsp::signal::Oscillator, a1: &mut [num_complex::Complex32]) {
        <vlpc::dsp::signal::Oscillator>::mix(a0, a1)
    }
    fn traits()
    where
        vlpc::dsp::signal::Oscillator: std::clone::Clone,
        vlpc::dsp::signal::Oscillator: std::fmt::Debug,
        vlpc::dsp::signal::Oscillator: std::marker::Send,
        vlpc::dsp::signal::Oscillator: std::marker::Sync,
        vlpc::dsp::signal::Oscillator: std::marker::Unpin,
        vlpc::dsp::signal::Oscillator: std::panic::RefUnwindSafe,
        vlpc::dsp::signal::Oscillator: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::dsp::signal::Resampler as _;
    fn shape(value: &vlpc::dsp::signal::Resampler) {
        match value {
            vlpc::dsp::signal::Resampler { .. } => {}
        }
    }
    fn new(a0: vlpc::dsp::signal::Interpolator, a1: f64) -> vlpc::dsp::signal::Resampler {
        <vlpc::dsp::signal::Resampler>::new(a0, a1)
    }
    fn set_step<'this>(a0: &'this mut vlpc::dsp::signal::Resampler, a1: f64) {
        <vlpc::dsp::signal::Resampler>::set_step(a0, a1)
    }
    fn process<'this>(a0: &'this mut vlpc::dsp::signal::Resampler, a1: &[f32], a2: &mut [f32]) -> (usize, usize) {
        <vlpc::dsp::signal::Resampler>::process(a0, a1, a2)
    }
    fn flush<'this>(a0: &'this mut vlpc::dsp::signal::Resampler, a1: &mut [f32]) -> usize {
        <vlpc::dsp::signal::Resampler>::flush(a0, a1)
    }
    fn traits()
    where
        vlpc::dsp::signal::Resampler: std::clone::Clone,
        vlpc::dsp::signal::Resampler: std::fmt::Debug,
        vlpc::dsp::signal::Resampler: std::marker::Send,
        vlpc::dsp::signal::Resampler: std::marker::Sync,
        vlpc::dsp::signal::Resampler: std::marker::Unpin,
        vlpc::dsp::signal::Resampler: std::panic::RefUnwindSafe,
        vlpc::dsp::signal::Resampler: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::dsp::signal::ToneBank as _;
    fn shape(value: &vlpc::dsp::signal::ToneBank) {
        match value {
            vlpc::dsp::signal::ToneBank { .. } => {}
        }
    }
    fn new(a0: &[f64], a1: &[f32]) -> vlpc::dsp::signal::ToneBank {
        <vlpc::dsp::signal::ToneBank>::new(a0, a1)
    }
    fn correlate<'this>(a0: &'this vlpc::dsp::signal::ToneBank, a1: &[f32], a2: &mut [num_complex::Complex32]) {
        <vlpc::dsp::signal::ToneBank>::correlate(a0, a1, a2)
    }
    fn traits()
    where
        vlpc::dsp::signal::ToneBank: std::clone::Clone,
        vlpc::dsp::signal::ToneBank: std::fmt::Debug,
        vlpc::dsp::signal::ToneBank: std::marker::Send,
        vlpc::dsp::signal::ToneBank: std::marker::Sync,
        vlpc::dsp::signal::ToneBank: std::marker::Unpin,
        vlpc::dsp::signal::ToneBank: std::panic::RefUnwindSafe,
        vlpc::dsp::signal::ToneBank: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::dsp::signal::Window as _;
    fn shape(value: &vlpc::dsp::signal::Window) {
        match value {
            vlpc::dsp::signal::Window::Rectangular {} => {}
            vlpc::dsp::signal::Window::Hann {} => {}
            vlpc::dsp::signal::Window::Hamming {} => {}
            vlpc::dsp::signal::Window::Blackman {} => {}
            vlpc::dsp::signal::Window::BlackmanHarris {} => {}
            _ => {}
        }
    }
    fn weights(a0: vlpc::dsp::signal::Window, a1: usize) -> std::vec::Vec<f32> {
        <vlpc::dsp::signal::Window>::weights(a0, a1)
    }
    fn traits()
    where
        vlpc::dsp::signal::Window: schemars::JsonSchema,
        vlpc::dsp::signal::Window: serde::Deserialize<'static>,
        vlpc::dsp::signal::Window: serde::Serialize,
        vlpc::dsp::signal::Window: std::clone::Clone,
        vlpc::dsp::signal::Window: std::cmp::Eq,
        vlpc::dsp::signal::Window: std::cmp::PartialEq,
        vlpc::dsp::signal::Window: std::fmt::Debug,
        vlpc::dsp::signal::Window: std::marker::Copy,
        vlpc::dsp::signal::Window: std::marker::Send,
        vlpc::dsp::signal::Window: std::marker::Sync,
        vlpc::dsp::signal::Window: std::marker::Unpin,
        vlpc::dsp::signal::Window: std::panic::RefUnwindSafe,
        vlpc::dsp::signal::Window: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::dsp::signal::WindowedFft as _;
    fn shape(value: &vlpc::dsp::signal::WindowedFft) {
        match value {
            vlpc::dsp::signal::WindowedFft { .. } => {}
        }
    }
    fn new(a0: &[f32]) -> vlpc::dsp::signal::WindowedFft {
        <vlpc::dsp::signal::WindowedFft>::new(a0)
    }
    fn process<'this>(a0: &'this mut vlpc::dsp::signal::WindowedFft, a1: &[f32], a2: &mut [num_complex::Complex32]) {
        <vlpc::dsp::signal::WindowedFft>::process(a0, a1, a2)
    }
    fn traits()
    where
        vlpc::dsp::signal::WindowedFft: std::clone::Clone,
        vlpc::dsp::signal::WindowedFft: std::marker::Send,
        vlpc::dsp::signal::WindowedFft: std::marker::Sync,
        vlpc::dsp::signal::WindowedFft: std::marker::Unpin,
    {
    }
};

const _: () = {
    use vlpc::dsp::signal::lowpass as _;
    fn lowpass(a0: usize, a1: f64) -> std::vec::Vec<f32> {
        vlpc::dsp::signal::lowpass(a0, a1)
    }
};

const _: () = {
    use vlpc::dsp::spectrum::Line as _;
    fn shape(value: &vlpc::dsp::spectrum::Line) {
        match value {
            vlpc::dsp::spectrum::Line { hz: f_hz, amplitude: f_amplitude, .. } => {
                let _: &f64 = f_hz;
                let _: &f64 = f_amplitude;
            }
        }
    }
    fn traits()
    where
        vlpc::dsp::spectrum::Line: serde::Serialize,
        vlpc::dsp::spectrum::Line: std::clone::Clone,
        vlpc::dsp::spectrum::Line: std::cmp::PartialEq,
        vlpc::dsp::spectrum::Line: std::fmt::Debug,
        vlpc::dsp::spectrum::Line: std::marker::Copy,
        vlpc::dsp::spectrum::Line: std::marker::Send,
        vlpc::dsp::spectrum::Line: std::marker::Sync,
        vlpc::dsp::spectrum::Line: std::marker::Unpin,
        vlpc::dsp::spectrum::Line: std::panic::RefUnwindSafe,
        vlpc::dsp::spectrum::Line: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::dsp::spectrum::OwnSignal as _;
    fn shape(value: &vlpc::dsp::spectrum::OwnSignal) {
        match value {
            vlpc::dsp::spectrum::OwnSignal { .. } => {}
        }
    }
    fn traits()
    where
        vlpc::dsp::spectrum::OwnSignal: std::clone::Clone,
        vlpc::dsp::spectrum::OwnSignal: std::default::Default,
        vlpc::dsp::spectrum::OwnSignal: std::fmt::Debug,
        vlpc::dsp::spectrum::OwnSignal: std::marker::Send,
        vlpc::dsp::spectrum::OwnSignal: std::marker::Sync,
        vlpc::dsp::spectrum::OwnSignal: std::marker::Unpin,
        vlpc::dsp::spectrum::OwnSignal: std::panic::RefUnwindSafe,
        vlpc::dsp::spectrum::OwnSignal: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::dsp::spectrum::Periodogram as _;
    fn shape(value: &vlpc::dsp::spectrum::Periodogram) {
        match value {
            vlpc::dsp::spectrum::Periodogram { .. } => {}
        }
    }
    fn lines<'this>(a0: &'this vlpc::dsp::spectrum::Periodogram, a1: f64) -> std::vec::Vec<vlpc::dsp::spectrum::Line> {
        <vlpc::dsp::spectrum::Periodogram>::lines(a0, a1)
    }
    fn new(a0: vlpc::dsp::signal::Window, a1: usize, a2: f64) -> vlpc::dsp::spectrum::Periodogram {
        <vlpc::dsp::spectrum::Periodogram>::new(a0, a1, a2)
    }
    fn of(a0: vlpc::dsp::signal::Window, a1: &[f32], a2: f64) -> vlpc::dsp::spectrum::Periodogram {
        <vlpc::dsp::spectrum::Periodogram>::of(a0, a1, a2)
    }
    fn add<'this>(a0: &'this mut vlpc::dsp::spectrum::Periodogram, a1: &[f32]) {
        <vlpc::dsp::spectrum::Periodogram>::add(a0, a1)
    }
    fn bin_hz<'this>(a0: &'this vlpc::dsp::spectrum::Periodogram) -> f64 {
        <vlpc::dsp::spectrum::Periodogram>::bin_hz(a0)
    }
    fn densities<'this>(
        a0: &'this vlpc::dsp::spectrum::Periodogram,
    ) -> impl std::iter::Iterator<Item = [f64; 2]> + 'this {
        <vlpc::dsp::spectrum::Periodogram>::densities(a0)
    }
    fn traits()
    where
        vlpc::dsp::spectrum::Periodogram: std::clone::Clone,
        vlpc::dsp::spectrum::Periodogram: std::marker::Send,
        vlpc::dsp::spectrum::Periodogram: std::marker::Sync,
        vlpc::dsp::spectrum::Periodogram: std::marker::Unpin,
        vlpc::dsp::spectrum::Periodogram: std::panic::RefUnwindSafe,
        vlpc::dsp::spectrum::Periodogram: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::dsp::tones::Meter as _;
    fn shape(value: &vlpc::dsp::tones::Meter) {
        match value {
            vlpc::dsp::tones::Meter { .. } => {}
        }
    }
    fn new(
        a0: &[f64],
        a1: f64,
        a2: f64,
        a3: f64,
    ) -> std::result::Result<vlpc::dsp::tones::Meter, vlpc::dsp::tones::MeterError> {
        <vlpc::dsp::tones::Meter>::new(a0, a1, a2, a3)
    }
    fn window_samples<'this>(a0: &'this vlpc::dsp::tones::Meter) -> usize {
        <vlpc::dsp::tones::Meter>::window_samples(a0)
    }
    fn positioning_time_s<'this>(a0: &'this vlpc::dsp::tones::Meter) -> f64 {
        <vlpc::dsp::tones::Meter>::positioning_time_s(a0)
    }
    fn measure<'this>(
        a0: &'this mut vlpc::dsp::tones::Meter,
        a1: &[f32],
    ) -> std::result::Result<vlpc::dsp::tones::ToneLevels, vlpc::dsp::tones::WindowFault> {
        <vlpc::dsp::tones::Meter>::measure(a0, a1)
    }
    fn traits()
    where
        vlpc::dsp::tones::Meter: std::marker::Send,
        vlpc::dsp::tones::Meter: std::marker::Sync,
        vlpc::dsp::tones::Meter: std::marker::Unpin,
        vlpc::dsp::tones::Meter: std::panic::RefUnwindSafe,
        vlpc::dsp::tones::Meter: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::dsp::tones::MeterError as _;
    fn shape(value: &vlpc::dsp::tones::MeterError) {
        match value {
            vlpc::dsp::tones::MeterError::OutOfBand {
                led: f_led,
                tone_hz: f_tone_hz,
                sample_rate_hz: f_sample_rate_hz,
            } => {
                let _: &usize = f_led;
                let _: &f64 = f_tone_hz;
                let _: &f64 = f_sample_rate_hz;
            }
            vlpc::dsp::tones::MeterError::SharedTone { led: f_led } => {
                let _: &usize = f_led;
            }
            vlpc::dsp::tones::MeterError::ShortWindow { least_s: f_least_s } => {
                let _: &f64 = f_least_s;
            }
            vlpc::dsp::tones::MeterError::LongWindow { most_s: f_most_s } => {
                let _: &f64 = f_most_s;
            }
            vlpc::dsp::tones::MeterError::ShortHop { least_s: f_least_s } => {
                let _: &f64 = f_least_s;
            }
            _ => {}
        }
    }
    fn traits()
    where
        vlpc::dsp::tones::MeterError: std::clone::Clone,
        vlpc::dsp::tones::MeterError: std::cmp::PartialEq,
        vlpc::dsp::tones::MeterError: std::error::Error,
        vlpc::dsp::tones::MeterError: std::fmt::Debug,
        vlpc::dsp::tones::MeterError: std::fmt::Display,
        vlpc::dsp::tones::MeterError: std::marker::Copy,
        vlpc::dsp::tones::MeterError: std::marker::Send,
        vlpc::dsp::tones::MeterError: std::marker::Sync,
        vlpc::dsp::tones::MeterError: std::marker::Unpin,
        vlpc::dsp::tones::MeterError: std::panic::RefUnwindSafe,
        vlpc::dsp::tones::MeterError: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::dsp::tones::ToneLevels as _;
    fn shape(value: &vlpc::dsp::tones::ToneLevels) {
        match value {
            vlpc::dsp::tones::ToneLevels {
                amplitudes: f_amplitudes,
                variances: f_variances,
                noise_density: f_noise_density,
                ..
            } => {
                let _: &vlpc::dsp::optics::PerLed<f64> = f_amplitudes;
                let _: &vlpc::dsp::optics::PerLed<f64> = f_variances;
                let _: &f64 = f_noise_density;
            }
        }
    }
    fn traits()
    where
        vlpc::dsp::tones::ToneLevels: std::clone::Clone,
        vlpc::dsp::tones::ToneLevels: std::cmp::PartialEq,
        vlpc::dsp::tones::ToneLevels: std::default::Default,
        vlpc::dsp::tones::ToneLevels: std::fmt::Debug,
        vlpc::dsp::tones::ToneLevels: std::marker::Send,
        vlpc::dsp::tones::ToneLevels: std::marker::Sync,
        vlpc::dsp::tones::ToneLevels: std::marker::Unpin,
        vlpc::dsp::tones::ToneLevels: std::panic::RefUnwindSafe,
        vlpc::dsp::tones::ToneLevels: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::dsp::tones::WindowFault as _;
    fn shape(value: &vlpc::dsp::tones::WindowFault) {
        match value {
            vlpc::dsp::tones::WindowFault::NotFinite {} => {}
            vlpc::dsp::tones::WindowFault::Spike {} => {}
            _ => {}
        }
    }
    fn traits()
    where
        vlpc::dsp::tones::WindowFault: std::clone::Clone,
        vlpc::dsp::tones::WindowFault: std::cmp::Eq,
        vlpc::dsp::tones::WindowFault: std::cmp::PartialEq,
        vlpc::dsp::tones::WindowFault: std::fmt::Debug,
        vlpc::dsp::tones::WindowFault: std::marker::Copy,
        vlpc::dsp::tones::WindowFault: std::marker::Send,
        vlpc::dsp::tones::WindowFault: std::marker::Sync,
        vlpc::dsp::tones::WindowFault: std::marker::Unpin,
        vlpc::dsp::tones::WindowFault: std::panic::RefUnwindSafe,
        vlpc::dsp::tones::WindowFault: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::dsp::tones::own_signal as _;
    fn own_signal(a0: &vlpc::dsp::optics::Room, a1: bool) -> vlpc::dsp::spectrum::OwnSignal {
        vlpc::dsp::tones::own_signal(a0, a1)
    }
};

const _: () = {
    use vlpc::dsp::tones::plan as _;
    fn plan(a0: &vlpc::dsp::optics::Room) -> vlpc::dsp::optics::PerLed<f64> {
        vlpc::dsp::tones::plan(a0)
    }
};

const _: () = {
    use vlpc::Error as _;
    fn shape(value: &vlpc::Error) {
        match value {
            vlpc::Error { .. } => {}
        }
    }
    fn failed(a0: impl std::fmt::Display) -> vlpc::Error {
        <vlpc::Error>::failed(a0)
    }
    fn bad_input(a0: impl std::fmt::Display) -> vlpc::Error {
        <vlpc::Error>::bad_input(a0)
    }
    fn bad_parameter(a0: &str, a1: impl std::fmt::Display) -> vlpc::Error {
        <vlpc::Error>::bad_parameter(a0, a1)
    }
    fn unmet(a0: impl std::fmt::Display) -> vlpc::Error {
        <vlpc::Error>::unmet(a0)
    }
    fn writing(a0: impl std::fmt::Display, a1: &std::io::Error) -> vlpc::Error {
        <vlpc::Error>::writing(a0, a1)
    }
    fn at(a0: vlpc::Error, a1: impl std::fmt::Display) -> vlpc::Error {
        <vlpc::Error>::at(a0, a1)
    }
    fn parameter<'this>(a0: &'this vlpc::Error) -> std::option::Option<&'this str> {
        <vlpc::Error>::parameter(a0)
    }
    fn file<'this>(a0: &'this vlpc::Error) -> std::option::Option<&'this std::path::Path> {
        <vlpc::Error>::file(a0)
    }
    fn kind<'this>(a0: &'this vlpc::Error) -> vlpc::ErrorKind {
        <vlpc::Error>::kind(a0)
    }
    fn exit_status<'this>(a0: &'this vlpc::Error) -> u8 {
        <vlpc::Error>::exit_status(a0)
    }
    fn traits()
    where
        vlpc::Error: std::clone::Clone,
        vlpc::Error: std::error::Error,
        vlpc::Error: std::fmt::Debug,
        vlpc::Error: std::fmt::Display,
        vlpc::Error: std::marker::Send,
        vlpc::Error: std::marker::Sync,
        vlpc::Error: std::marker::Unpin,
        vlpc::Error: std::panic::RefUnwindSafe,
        vlpc::Error: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::ErrorKind as _;
    fn shape(value: &vlpc::ErrorKind) {
        match value {
            vlpc::ErrorKind::Failed {} => {}
            vlpc::ErrorKind::BadInput {} => {}
            vlpc::ErrorKind::Unmet {} => {}
            vlpc::ErrorKind::OutputClosed {} => {}
            _ => {}
        }
    }
    fn traits()
    where
        vlpc::ErrorKind: std::clone::Clone,
        vlpc::ErrorKind: std::cmp::Eq,
        vlpc::ErrorKind: std::cmp::PartialEq,
        vlpc::ErrorKind: std::fmt::Debug,
        vlpc::ErrorKind: std::marker::Copy,
        vlpc::ErrorKind: std::marker::Send,
        vlpc::ErrorKind: std::marker::Sync,
        vlpc::ErrorKind: std::marker::Unpin,
        vlpc::ErrorKind: std::panic::RefUnwindSafe,
        vlpc::ErrorKind: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::Result as _;
    fn alias<T, E>(value: vlpc::Result<T, E>) -> std::result::Result<T, E> {
        value
    }
};

const _: () = {
    use vlpc::blocks::LinkState as _;
    fn shape(value: &vlpc::blocks::LinkState) {
        match value {
            vlpc::blocks::LinkState { .. } => {}
        }
    }
    fn of(a0: &vlpc::graph::Setup<'_>) -> std::rc::Rc<vlpc::blocks::LinkState> {
        <vlpc::blocks::LinkState>::of(a0)
    }
    fn loop_delay_frames<'this>(a0: &'this vlpc::blocks::LinkState) -> std::option::Option<u64> {
        <vlpc::blocks::LinkState>::loop_delay_frames(a0)
    }
    fn set_loop_delay_frames<'this>(a0: &'this vlpc::blocks::LinkState, a1: u64) {
        <vlpc::blocks::LinkState>::set_loop_delay_frames(a0, a1)
    }
    fn last_frame_received<'this>(a0: &'this vlpc::blocks::LinkState) -> std::option::Option<u64> {
        <vlpc::blocks::LinkState>::last_frame_received(a0)
    }
    fn set_last_frame_received<'this>(a0: &'this vlpc::blocks::LinkState, a1: u64) {
        <vlpc::blocks::LinkState>::set_last_frame_received(a0, a1)
    }
    fn is_paced<'this>(a0: &'this vlpc::blocks::LinkState) -> bool {
        <vlpc::blocks::LinkState>::is_paced(a0)
    }
    fn set_paced<'this>(a0: &'this vlpc::blocks::LinkState) {
        <vlpc::blocks::LinkState>::set_paced(a0)
    }
    fn files_left<'this>(a0: &'this vlpc::blocks::LinkState) -> usize {
        <vlpc::blocks::LinkState>::files_left(a0)
    }
    fn begin_file<'this>(a0: &'this vlpc::blocks::LinkState) {
        <vlpc::blocks::LinkState>::begin_file(a0)
    }
    fn end_file<'this>(a0: &'this vlpc::blocks::LinkState) {
        <vlpc::blocks::LinkState>::end_file(a0)
    }
    fn traits()
    where
        vlpc::blocks::LinkState: std::default::Default,
        vlpc::blocks::LinkState: std::marker::Unpin,
    {
    }
};

const _: () = {
    use vlpc::blocks::built_in_flowgraph as _;
    fn built_in_flowgraph(a0: &str) -> vlpc::Result<vlpc::graph::Flowgraph> {
        vlpc::blocks::built_in_flowgraph(a0)
    }
};

const _: () = {
    use vlpc::blocks::records::Ack as _;
    fn shape(value: &vlpc::blocks::records::Ack) {
        match value {
            vlpc::blocks::records::Ack { .. } => {}
        }
    }
    fn traits()
    where
        vlpc::blocks::records::Ack: std::clone::Clone,
        vlpc::blocks::records::Ack: std::cmp::Eq,
        vlpc::blocks::records::Ack: std::cmp::PartialEq,
        vlpc::blocks::records::Ack: std::default::Default,
        vlpc::blocks::records::Ack: std::fmt::Debug,
        vlpc::blocks::records::Ack: std::marker::Send,
        vlpc::blocks::records::Ack: std::marker::Sync,
        vlpc::blocks::records::Ack: std::marker::Unpin,
        vlpc::blocks::records::Ack: std::panic::RefUnwindSafe,
        vlpc::blocks::records::Ack: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::blocks::records::Choice as _;
    fn shape(value: &vlpc::blocks::records::Choice) {
        match value {
            vlpc::blocks::records::Choice { led: f_led, .. } => {
                let _: &std::option::Option<usize> = f_led;
            }
        }
    }
    fn traits()
    where
        vlpc::blocks::records::Choice: std::clone::Clone,
        vlpc::blocks::records::Choice: std::default::Default,
        vlpc::blocks::records::Choice: std::fmt::Debug,
        vlpc::blocks::records::Choice: std::marker::Copy,
        vlpc::blocks::records::Choice: std::marker::Send,
        vlpc::blocks::records::Choice: std::marker::Sync,
        vlpc::blocks::records::Choice: std::marker::Unpin,
        vlpc::blocks::records::Choice: std::panic::RefUnwindSafe,
        vlpc::blocks::records::Choice: std::panic::UnwindSafe,
        vlpc::blocks::records::Choice: vlpc::graph::Item,
    {
    }
};

const _: () = {
    use vlpc::blocks::records::Decision as _;
    fn shape(value: &vlpc::blocks::records::Decision) {
        match value {
            vlpc::blocks::records::Decision {
                asked_bps: f_asked_bps,
                granted: f_granted,
                feasible: f_feasible,
                outage_target: f_outage_target,
                promised: f_promised,
                least_gain: f_least_gain,
                missed: f_missed,
                payload_lost: f_payload_lost,
                ..
            } => {
                let _: &u32 = f_asked_bps;
                let _: &std::option::Option<vlpc::dsp::modem::frame::Mode> = f_granted;
                let _: &std::option::Option<bool> = f_feasible;
                let _: &f64 = f_outage_target;
                let _: &std::option::Option<bool> = f_promised;
                let _: &std::option::Option<f64> = f_least_gain;
                let _: &std::option::Option<bool> = f_missed;
                let _: &bool = f_payload_lost;
            }
        }
    }
    fn traits()
    where
        vlpc::blocks::records::Decision: std::clone::Clone,
        vlpc::blocks::records::Decision: std::default::Default,
        vlpc::blocks::records::Decision: std::fmt::Debug,
        vlpc::blocks::records::Decision: std::marker::Send,
        vlpc::blocks::records::Decision: std::marker::Sync,
        vlpc::blocks::records::Decision: std::marker::Unpin,
        vlpc::blocks::records::Decision: std::panic::RefUnwindSafe,
        vlpc::blocks::records::Decision: std::panic::UnwindSafe,
        vlpc::blocks::records::Decision: vlpc::graph::Item,
    {
    }
};

const _: () = {
    use vlpc::blocks::records::Delivery as _;
    fn shape(value: &vlpc::blocks::records::Delivery) {
        match value {
            vlpc::blocks::records::Delivery {
                frame: f_frame,
                payload_ok: f_payload_ok,
                bytes: f_bytes,
                snr_db: f_snr_db,
                symbols: f_symbols,
                ..
            } => {
                let _: &u64 = f_frame;
                let _: &std::option::Option<bool> = f_payload_ok;
                let _: &std::vec::Vec<u8> = f_bytes;
                let _: &std::option::Option<f64> = f_snr_db;
                let _: &std::vec::Vec<num_complex::Complex32> = f_symbols;
            }
        }
    }
    fn traits()
    where
        vlpc::blocks::records::Delivery: std::clone::Clone,
        vlpc::blocks::records::Delivery: std::default::Default,
        vlpc::blocks::records::Delivery: std::fmt::Debug,
        vlpc::blocks::records::Delivery: std::marker::Send,
        vlpc::blocks::records::Delivery: std::marker::Sync,
        vlpc::blocks::records::Delivery: std::marker::Unpin,
        vlpc::blocks::records::Delivery: std::panic::RefUnwindSafe,
        vlpc::blocks::records::Delivery: std::panic::UnwindSafe,
        vlpc::blocks::records::Delivery: vlpc::graph::Item,
    {
    }
};

const _: () = {
    use vlpc::blocks::records::Fault as _;
    fn shape(value: &vlpc::blocks::records::Fault) {
        match value {
            vlpc::blocks::records::Fault::NoHeader {} => {}
            vlpc::blocks::records::Fault::Slip {} => {}
            vlpc::blocks::records::Fault::Clipped {} => {}
            vlpc::blocks::records::Fault::NotFinite {} => {}
            vlpc::blocks::records::Fault::Spike {} => {}
            _ => {}
        }
    }
    fn traits()
    where
        vlpc::blocks::records::Fault: serde::Deserialize<'static>,
        vlpc::blocks::records::Fault: serde::Serialize,
        vlpc::blocks::records::Fault: std::clone::Clone,
        vlpc::blocks::records::Fault: std::cmp::Eq,
        vlpc::blocks::records::Fault: std::cmp::PartialEq,
        vlpc::blocks::records::Fault: std::fmt::Debug,
        vlpc::blocks::records::Fault: std::marker::Copy,
        vlpc::blocks::records::Fault: std::marker::Send,
        vlpc::blocks::records::Fault: std::marker::Sync,
        vlpc::blocks::records::Fault: std::marker::Unpin,
        vlpc::blocks::records::Fault: std::panic::RefUnwindSafe,
        vlpc::blocks::records::Fault: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::blocks::records::Feedback as _;
    fn shape(value: &vlpc::blocks::records::Feedback) {
        match value {
            vlpc::blocks::records::Feedback {
                receiver: f_receiver,
                frame: f_frame,
                request: f_request,
                least_gain: f_least_gain,
                gains: f_gains,
                ack: f_ack,
                ..
            } => {
                let _: &usize = f_receiver;
                let _: &u64 = f_frame;
                let _: &std::option::Option<vlpc::dsp::modem::frame::Header> = f_request;
                let _: &std::option::Option<f64> = f_least_gain;
                let _: &vlpc::dsp::optics::PerLed<f64> = f_gains;
                let _: &std::option::Option<vlpc::blocks::records::Ack> = f_ack;
            }
        }
    }
    fn traits()
    where
        vlpc::blocks::records::Feedback: std::clone::Clone,
        vlpc::blocks::records::Feedback: std::cmp::PartialEq,
        vlpc::blocks::records::Feedback: std::default::Default,
        vlpc::blocks::records::Feedback: std::fmt::Debug,
        vlpc::blocks::records::Feedback: std::marker::Send,
        vlpc::blocks::records::Feedback: std::marker::Sync,
        vlpc::blocks::records::Feedback: std::marker::Unpin,
        vlpc::blocks::records::Feedback: std::panic::RefUnwindSafe,
        vlpc::blocks::records::Feedback: std::panic::UnwindSafe,
        vlpc::blocks::records::Feedback: vlpc::graph::Item,
    {
    }
};

const _: () = {
    use vlpc::blocks::records::Frame as _;
    fn shape(value: &vlpc::blocks::records::Frame) {
        match value {
            vlpc::blocks::records::Frame {
                number: f_number,
                time_s: f_time_s,
                header: f_header,
                fault: f_fault,
                clock_ppm: f_clock_ppm,
                shows_slip: f_shows_slip,
                samples: f_samples,
                symbols: f_symbols,
                noise_variance: f_noise_variance,
                ..
            } => {
                let _: &u64 = f_number;
                let _: &f64 = f_time_s;
                let _: &std::option::Option<vlpc::dsp::modem::frame::Header> = f_header;
                let _: &std::option::Option<vlpc::blocks::records::Fault> = f_fault;
                let _: &f64 = f_clock_ppm;
                let _: &bool = f_shows_slip;
                let _: &std::vec::Vec<f32> = f_samples;
                let _: &std::vec::Vec<num_complex::Complex32> = f_symbols;
                let _: &std::option::Option<f32> = f_noise_variance;
            }
        }
    }
    fn traits()
    where
        vlpc::blocks::records::Frame: std::clone::Clone,
        vlpc::blocks::records::Frame: std::default::Default,
        vlpc::blocks::records::Frame: std::fmt::Debug,
        vlpc::blocks::records::Frame: std::marker::Send,
        vlpc::blocks::records::Frame: std::marker::Sync,
        vlpc::blocks::records::Frame: std::marker::Unpin,
        vlpc::blocks::records::Frame: std::panic::RefUnwindSafe,
        vlpc::blocks::records::Frame: std::panic::UnwindSafe,
        vlpc::blocks::records::Frame: vlpc::graph::Item,
    {
    }
};

const _: () = {
    use vlpc::blocks::records::Interference as _;
    fn shape(value: &vlpc::blocks::records::Interference) {
        match value {
            vlpc::blocks::records::Interference {
                time_s: f_time_s,
                on_tones: f_on_tones,
                lamps_hz: f_lamps_hz,
                ..
            } => {
                let _: &f64 = f_time_s;
                let _: &vlpc::dsp::optics::PerLed<f64> = f_on_tones;
                let _: &std::vec::Vec<f64> = f_lamps_hz;
            }
        }
    }
    fn traits()
    where
        vlpc::blocks::records::Interference: std::clone::Clone,
        vlpc::blocks::records::Interference: std::cmp::PartialEq,
        vlpc::blocks::records::Interference: std::default::Default,
        vlpc::blocks::records::Interference: std::fmt::Debug,
        vlpc::blocks::records::Interference: std::marker::Send,
        vlpc::blocks::records::Interference: std::marker::Sync,
        vlpc::blocks::records::Interference: std::marker::Unpin,
        vlpc::blocks::records::Interference: std::panic::RefUnwindSafe,
        vlpc::blocks::records::Interference: std::panic::UnwindSafe,
        vlpc::blocks::records::Interference: vlpc::graph::Item,
    {
    }
};

const _: () = {
    use vlpc::blocks::records::LocatedRow as _;
    fn shape(value: &vlpc::blocks::records::LocatedRow) {
        match value {
            vlpc::blocks::records::LocatedRow {
                time_s: f_time_s,
                common_gain: f_common_gain,
                error_m: f_error_m,
                ..
            } => {
                let _: &std::option::Option<f64> = f_time_s;
                let _: &std::option::Option<f64> = f_common_gain;
                let _: &std::option::Option<f64> = f_error_m;
            }
        }
    }
    fn traits()
    where
        vlpc::blocks::records::LocatedRow: serde::Serialize,
        vlpc::blocks::records::LocatedRow: std::clone::Clone,
        vlpc::blocks::records::LocatedRow: std::cmp::PartialEq,
        vlpc::blocks::records::LocatedRow: std::convert::From<&'static vlpc::blocks::records::Row>,
        vlpc::blocks::records::LocatedRow: std::fmt::Debug,
        vlpc::blocks::records::LocatedRow: std::marker::Send,
        vlpc::blocks::records::LocatedRow: std::marker::Sync,
        vlpc::blocks::records::LocatedRow: std::marker::Unpin,
        vlpc::blocks::records::LocatedRow: std::ops::Deref,
        vlpc::blocks::records::LocatedRow: std::panic::RefUnwindSafe,
        vlpc::blocks::records::LocatedRow: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::blocks::records::LogRow as _;
    fn shape(value: &vlpc::blocks::records::LogRow) {
        match value {
            vlpc::blocks::records::LogRow {
                frame: f_frame,
                time_s: f_time_s,
                receiver: f_receiver,
                rss: f_rss,
                x_m: f_x_m,
                y_m: f_y_m,
                z_m: f_z_m,
                no_fix: f_no_fix,
                expected_rmse_m: f_expected_rmse_m,
                crlb_rmse_m: f_crlb_rmse_m,
                smooth_x_m: f_smooth_x_m,
                smooth_y_m: f_smooth_y_m,
                smooth_z_m: f_smooth_z_m,
                serving_led: f_serving_led,
                tone_power: f_tone_power,
                data_power: f_data_power,
                slot_receiver: f_slot_receiver,
                rate_bps: f_rate_bps,
                feasible: f_feasible,
                payload_ok: f_payload_ok,
                snr_db: f_snr_db,
                noise_density: f_noise_density,
                clock_ppm: f_clock_ppm,
                fault: f_fault,
                true_x_m: f_true_x_m,
                true_y_m: f_true_y_m,
                true_z_m: f_true_z_m,
                outage: f_outage,
                left_out: f_left_out,
                version: f_version,
                promised: f_promised,
                least_gain: f_least_gain,
                true_gain: f_true_gain,
                changes: f_changes,
                unix_time_s: f_unix_time_s,
                missed: f_missed,
                payload_lost: f_payload_lost,
                cov_xx_m2: f_cov_xx_m2,
                cov_xy_m2: f_cov_xy_m2,
                cov_xz_m2: f_cov_xz_m2,
                cov_yy_m2: f_cov_yy_m2,
                cov_yz_m2: f_cov_yz_m2,
                cov_zz_m2: f_cov_zz_m2,
                vx_m_s: f_vx_m_s,
                vy_m_s: f_vy_m_s,
                vz_m_s: f_vz_m_s,
                smooth_expected_rmse_m: f_smooth_expected_rmse_m,
                data_powers: f_data_powers,
                ..
            } => {
                let _: &u64 = f_frame;
                let _: &f64 = f_time_s;
                let _: &usize = f_receiver;
                let _: &std::vec::Vec<f64> = f_rss;
                let _: &std::option::Option<f64> = f_x_m;
                let _: &std::option::Option<f64> = f_y_m;
                let _: &std::option::Option<f64> = f_z_m;
                let _: &std::option::Option<vlpc::dsp::position::NoFix> = f_no_fix;
                let _: &std::option::Option<f64> = f_expected_rmse_m;
                let _: &std::option::Option<f64> = f_crlb_rmse_m;
                let _: &std::option::Option<f64> = f_smooth_x_m;
                let _: &std::option::Option<f64> = f_smooth_y_m;
                let _: &std::option::Option<f64> = f_smooth_z_m;
                let _: &std::option::Option<usize> = f_serving_led;
                let _: &std::option::Option<std::vec::Vec<f64>> = f_tone_power;
                let _: &std::option::Option<f64> = f_data_power;
                let _: &std::option::Option<usize> = f_slot_receiver;
                let _: &std::option::Option<u32> = f_rate_bps;
                let _: &std::option::Option<bool> = f_feasible;
                let _: &std::option::Option<bool> = f_payload_ok;
                let _: &std::option::Option<f64> = f_snr_db;
                let _: &f64 = f_noise_density;
                let _: &std::option::Option<f64> = f_clock_ppm;
                let _: &std::option::Option<vlpc::blocks::records::Fault> = f_fault;
                let _: &std::option::Option<f64> = f_true_x_m;
                let _: &std::option::Option<f64> = f_true_y_m;
                let _: &std::option::Option<f64> = f_true_z_m;
                let _: &std::option::Option<bool> = f_outage;
                let _: &std::option::Option<std::vec::Vec<bool>> = f_left_out;
                let _: &u32 = f_version;
                let _: &std::option::Option<bool> = f_promised;
                let _: &std::option::Option<f64> = f_least_gain;
                let _: &std::option::Option<f64> = f_true_gain;
                let _: &std::option::Option<std::string::String> = f_changes;
                let _: &std::option::Option<f64> = f_unix_time_s;
                let _: &std::option::Option<bool> = f_missed;
                let _: &std::option::Option<bool> = f_payload_lost;
                let _: &std::option::Option<f64> = f_cov_xx_m2;
                let _: &std::option::Option<f64> = f_cov_xy_m2;
                let _: &std::option::Option<f64> = f_cov_xz_m2;
                let _: &std::option::Option<f64> = f_cov_yy_m2;
                let _: &std::option::Option<f64> = f_cov_yz_m2;
                let _: &std::option::Option<f64> = f_cov_zz_m2;
                let _: &std::option::Option<f64> = f_vx_m_s;
                let _: &std::option::Option<f64> = f_vy_m_s;
                let _: &std::option::Option<f64> = f_vz_m_s;
                let _: &std::option::Option<f64> = f_smooth_expected_rmse_m;
                let _: &std::option::Option<std::vec::Vec<f64>> = f_data_powers;
            }
        }
    }
    const PER_LED_FIELDS: &[&str] = <vlpc::blocks::records::LogRow>::PER_LED_FIELDS;
    fn traits()
    where
        vlpc::blocks::records::LogRow: serde::Serialize,
        vlpc::blocks::records::LogRow: std::clone::Clone,
        vlpc::blocks::records::LogRow: std::cmp::PartialEq,
        vlpc::blocks::records::LogRow: std::convert::From<&'static vlpc::blocks::records::Row>,
        vlpc::blocks::records::LogRow: std::fmt::Debug,
        vlpc::blocks::records::LogRow: std::marker::Send,
        vlpc::blocks::records::LogRow: std::marker::Sync,
        vlpc::blocks::records::LogRow: std::marker::Unpin,
        vlpc::blocks::records::LogRow: std::panic::RefUnwindSafe,
        vlpc::blocks::records::LogRow: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::blocks::records::Packet as _;
    fn shape(value: &vlpc::blocks::records::Packet) {
        match value {
            vlpc::blocks::records::Packet { bytes: f_bytes, .. } => {
                let _: &std::vec::Vec<u8> = f_bytes;
            }
        }
    }
    fn traits()
    where
        vlpc::blocks::records::Packet: std::clone::Clone,
        vlpc::blocks::records::Packet: std::default::Default,
        vlpc::blocks::records::Packet: std::fmt::Debug,
        vlpc::blocks::records::Packet: std::marker::Send,
        vlpc::blocks::records::Packet: std::marker::Sync,
        vlpc::blocks::records::Packet: std::marker::Unpin,
        vlpc::blocks::records::Packet: std::panic::RefUnwindSafe,
        vlpc::blocks::records::Packet: std::panic::UnwindSafe,
        vlpc::blocks::records::Packet: vlpc::graph::Item,
    {
    }
};

const _: () = {
    use vlpc::blocks::records::Plan as _;
    fn shape(value: &vlpc::blocks::records::Plan) {
        match value {
            vlpc::blocks::records::Plan {
                frame: f_frame,
                header: f_header,
                least_gain: f_least_gain,
                ack: f_ack,
                open_loop: f_open_loop,
                ..
            } => {
                let _: &u64 = f_frame;
                let _: &vlpc::dsp::modem::frame::Header = f_header;
                let _: &std::option::Option<f64> = f_least_gain;
                let _: &std::option::Option<vlpc::blocks::records::Ack> = f_ack;
                let _: &bool = f_open_loop;
            }
        }
    }
    fn traits()
    where
        vlpc::blocks::records::Plan: std::clone::Clone,
        vlpc::blocks::records::Plan: std::default::Default,
        vlpc::blocks::records::Plan: std::fmt::Debug,
        vlpc::blocks::records::Plan: std::marker::Send,
        vlpc::blocks::records::Plan: std::marker::Sync,
        vlpc::blocks::records::Plan: std::marker::Unpin,
        vlpc::blocks::records::Plan: std::panic::RefUnwindSafe,
        vlpc::blocks::records::Plan: std::panic::UnwindSafe,
        vlpc::blocks::records::Plan: vlpc::graph::Item,
    {
    }
};

const _: () = {
    use vlpc::blocks::records::Position as _;
    fn shape(value: &vlpc::blocks::records::Position) {
        match value {
            vlpc::blocks::records::Position {
                tones: f_tones,
                attitude: f_attitude,
                fix: f_fix,
                aided: f_aided,
                crlb_rmse_m: f_crlb_rmse_m,
                strongest_led: f_strongest_led,
                findings: f_findings,
                ..
            } => {
                let _: &vlpc::blocks::records::Tones = f_tones;
                let _: &std::option::Option<vlpc::dsp::optics::Attitude> = f_attitude;
                let _: &std::result::Result<vlpc::dsp::position::Fix, vlpc::dsp::position::NoFix> = f_fix;
                let _: &std::option::Option<vlpc::dsp::position::Fix> = f_aided;
                let _: &std::option::Option<f64> = f_crlb_rmse_m;
                let _: &std::option::Option<usize> = f_strongest_led;
                let _: &std::vec::Vec<vlpc::dsp::position::Finding> = f_findings;
            }
        }
    }
    fn traits()
    where
        vlpc::blocks::records::Position: std::clone::Clone,
        vlpc::blocks::records::Position: std::default::Default,
        vlpc::blocks::records::Position: std::fmt::Debug,
        vlpc::blocks::records::Position: std::marker::Send,
        vlpc::blocks::records::Position: std::marker::Sync,
        vlpc::blocks::records::Position: std::marker::Unpin,
        vlpc::blocks::records::Position: std::panic::RefUnwindSafe,
        vlpc::blocks::records::Position: std::panic::UnwindSafe,
        vlpc::blocks::records::Position: vlpc::graph::Item,
    {
    }
};

const _: () = {
    use vlpc::blocks::records::Receipt as _;
    fn shape(value: &vlpc::blocks::records::Receipt) {
        match value {
            vlpc::blocks::records::Receipt { ack: f_ack, .. } => {
                let _: &vlpc::blocks::records::Ack = f_ack;
            }
        }
    }
    fn traits()
    where
        vlpc::blocks::records::Receipt: std::clone::Clone,
        vlpc::blocks::records::Receipt: std::default::Default,
        vlpc::blocks::records::Receipt: std::fmt::Debug,
        vlpc::blocks::records::Receipt: std::marker::Send,
        vlpc::blocks::records::Receipt: std::marker::Sync,
        vlpc::blocks::records::Receipt: std::marker::Unpin,
        vlpc::blocks::records::Receipt: std::panic::RefUnwindSafe,
        vlpc::blocks::records::Receipt: std::panic::UnwindSafe,
        vlpc::blocks::records::Receipt: vlpc::graph::Item,
    {
    }
};

const _: () = {
    use vlpc::blocks::records::Row as _;
    fn shape(value: &vlpc::blocks::records::Row) {
        match value {
            vlpc::blocks::records::Row {
                receiver: f_receiver,
                track: f_track,
                clock_ppm: f_clock_ppm,
                shows_slip: f_shows_slip,
                payload_ok: f_payload_ok,
                snr_db: f_snr_db,
                decision: f_decision,
                truth: f_truth,
                unix_time_s: f_unix_time_s,
                ..
            } => {
                let _: &usize = f_receiver;
                let _: &vlpc::blocks::records::Track = f_track;
                let _: &std::option::Option<f64> = f_clock_ppm;
                let _: &bool = f_shows_slip;
                let _: &std::option::Option<bool> = f_payload_ok;
                let _: &std::option::Option<f64> = f_snr_db;
                let _: &std::option::Option<vlpc::blocks::records::Decision> = f_decision;
                let _: &std::option::Option<vlpc::blocks::records::Truth> = f_truth;
                let _: &std::option::Option<f64> = f_unix_time_s;
            }
        }
    }
    fn tones<'this>(a0: &'this vlpc::blocks::records::Row) -> &'this vlpc::blocks::records::Tones {
        <vlpc::blocks::records::Row>::tones(a0)
    }
    fn header<'this>(
        a0: &'this vlpc::blocks::records::Row,
    ) -> std::option::Option<&'this vlpc::dsp::modem::frame::Header> {
        <vlpc::blocks::records::Row>::header(a0)
    }
    fn fix<'this>(a0: &'this vlpc::blocks::records::Row) -> std::option::Option<&'this vlpc::dsp::position::Fix> {
        <vlpc::blocks::records::Row>::fix(a0)
    }
    fn serving_led<'this>(a0: &'this vlpc::blocks::records::Row) -> std::option::Option<usize> {
        <vlpc::blocks::records::Row>::serving_led(a0)
    }
    fn error_m<'this>(a0: &'this vlpc::blocks::records::Row) -> std::option::Option<[f64; 2]> {
        <vlpc::blocks::records::Row>::error_m(a0)
    }
    fn traits()
    where
        vlpc::blocks::records::LocatedRow: std::convert::From<&'static vlpc::blocks::records::Row>,
        vlpc::blocks::records::LogRow: std::convert::From<&'static vlpc::blocks::records::Row>,
        vlpc::blocks::records::Row: serde::Serialize,
        vlpc::blocks::records::Row: std::clone::Clone,
        vlpc::blocks::records::Row: std::default::Default,
        vlpc::blocks::records::Row: std::fmt::Debug,
        vlpc::blocks::records::Row: std::marker::Send,
        vlpc::blocks::records::Row: std::marker::Sync,
        vlpc::blocks::records::Row: std::marker::Unpin,
        vlpc::blocks::records::Row: std::panic::RefUnwindSafe,
        vlpc::blocks::records::Row: std::panic::UnwindSafe,
        vlpc::blocks::records::Row: vlpc::graph::Item,
    {
    }
};

const _: () = {
    use vlpc::blocks::records::Tick as _;
    fn shape(value: &vlpc::blocks::records::Tick) {
        match value {
            vlpc::blocks::records::Tick {
                frame: f_frame,
                feedback: f_feedback,
                open_loop: f_open_loop,
                receivers: f_receivers,
                ..
            } => {
                let _: &u64 = f_frame;
                let _: &std::vec::Vec<vlpc::blocks::records::Feedback> = f_feedback;
                let _: &bool = f_open_loop;
                let _: &usize = f_receivers;
            }
        }
    }
    fn traits()
    where
        vlpc::blocks::records::Tick: std::clone::Clone,
        vlpc::blocks::records::Tick: std::default::Default,
        vlpc::blocks::records::Tick: std::fmt::Debug,
        vlpc::blocks::records::Tick: std::marker::Send,
        vlpc::blocks::records::Tick: std::marker::Sync,
        vlpc::blocks::records::Tick: std::marker::Unpin,
        vlpc::blocks::records::Tick: std::panic::RefUnwindSafe,
        vlpc::blocks::records::Tick: std::panic::UnwindSafe,
        vlpc::blocks::records::Tick: vlpc::graph::Item,
    {
    }
};

const _: () = {
    use vlpc::blocks::records::Tones as _;
    fn shape(value: &vlpc::blocks::records::Tones) {
        match value {
            vlpc::blocks::records::Tones {
                frame: f_frame,
                time_s: f_time_s,
                header: f_header,
                fault: f_fault,
                rss: f_rss,
                gains: f_gains,
                gain_variances: f_gain_variances,
                noise_density: f_noise_density,
                positioning_time_s: f_positioning_time_s,
                ..
            } => {
                let _: &u64 = f_frame;
                let _: &f64 = f_time_s;
                let _: &std::option::Option<vlpc::dsp::modem::frame::Header> = f_header;
                let _: &std::option::Option<vlpc::blocks::records::Fault> = f_fault;
                let _: &vlpc::dsp::optics::PerLed<f64> = f_rss;
                let _: &vlpc::dsp::optics::PerLed<f64> = f_gains;
                let _: &vlpc::dsp::optics::PerLed<f64> = f_gain_variances;
                let _: &f64 = f_noise_density;
                let _: &f64 = f_positioning_time_s;
            }
        }
    }
    fn readings<'this>(
        a0: &'this vlpc::blocks::records::Tones,
        a1: std::option::Option<f64>,
    ) -> vlpc::dsp::optics::PerLed<vlpc::dsp::position::Reading> {
        <vlpc::blocks::records::Tones>::readings(a0, a1)
    }
    fn amplitude_sent<'this>(a0: &'this vlpc::blocks::records::Tones, a1: usize) -> f64 {
        <vlpc::blocks::records::Tones>::amplitude_sent(a0, a1)
    }
    fn traits()
    where
        vlpc::blocks::records::Tones: std::clone::Clone,
        vlpc::blocks::records::Tones: std::default::Default,
        vlpc::blocks::records::Tones: std::fmt::Debug,
        vlpc::blocks::records::Tones: std::marker::Send,
        vlpc::blocks::records::Tones: std::marker::Sync,
        vlpc::blocks::records::Tones: std::marker::Unpin,
        vlpc::blocks::records::Tones: std::panic::RefUnwindSafe,
        vlpc::blocks::records::Tones: std::panic::UnwindSafe,
        vlpc::blocks::records::Tones: vlpc::graph::Item,
    {
    }
};

const _: () = {
    use vlpc::blocks::records::Track as _;
    fn shape(value: &vlpc::blocks::records::Track) {
        match value {
            vlpc::blocks::records::Track { position: f_position, smoothed: f_smoothed, .. } => {
                let _: &vlpc::blocks::records::Position = f_position;
                let _: &std::option::Option<vlpc::dsp::position::Motion> = f_smoothed;
            }
        }
    }
    fn predict<'this>(
        a0: &'this vlpc::blocks::records::Track,
        a1: f64,
    ) -> std::option::Option<(vlpc::dsp::optics::Point, [[f64; 2]; 2])> {
        <vlpc::blocks::records::Track>::predict(a0, a1)
    }
    fn traits()
    where
        vlpc::blocks::records::Track: std::clone::Clone,
        vlpc::blocks::records::Track: std::default::Default,
        vlpc::blocks::records::Track: std::fmt::Debug,
        vlpc::blocks::records::Track: std::marker::Send,
        vlpc::blocks::records::Track: std::marker::Sync,
        vlpc::blocks::records::Track: std::marker::Unpin,
        vlpc::blocks::records::Track: std::panic::RefUnwindSafe,
        vlpc::blocks::records::Track: std::panic::UnwindSafe,
        vlpc::blocks::records::Track: vlpc::graph::Item,
    {
    }
};

const _: () = {
    use vlpc::blocks::records::Truth as _;
    fn shape(value: &vlpc::blocks::records::Truth) {
        match value {
            vlpc::blocks::records::Truth {
                frame: f_frame,
                at_m: f_at_m,
                outage: f_outage,
                true_gain: f_true_gain,
                least_gain: f_least_gain,
                ..
            } => {
                let _: &u64 = f_frame;
                let _: &vlpc::dsp::optics::Point = f_at_m;
                let _: &std::option::Option<bool> = f_outage;
                let _: &std::option::Option<f64> = f_true_gain;
                let _: &std::option::Option<f64> = f_least_gain;
            }
        }
    }
    fn traits()
    where
        vlpc::blocks::records::Truth: std::clone::Clone,
        vlpc::blocks::records::Truth: std::default::Default,
        vlpc::blocks::records::Truth: std::fmt::Debug,
        vlpc::blocks::records::Truth: std::marker::Send,
        vlpc::blocks::records::Truth: std::marker::Sync,
        vlpc::blocks::records::Truth: std::marker::Unpin,
        vlpc::blocks::records::Truth: std::panic::RefUnwindSafe,
        vlpc::blocks::records::Truth: std::panic::UnwindSafe,
        vlpc::blocks::records::Truth: vlpc::graph::Item,
    {
    }
};

const _: () = {
    use vlpc::blocks::registry as _;
    fn registry() -> vlpc::graph::Registry {
        vlpc::blocks::registry()
    }
};

const _: () = {
    use vlpc::blocks::room as _;
    fn room(a0: &vlpc::graph::Setup<'_>) -> vlpc::Result<std::rc::Rc<vlpc::io::RoomFile>> {
        vlpc::blocks::room(a0)
    }
};

const _: () = {
    use vlpc::cli::main as _;
    fn main(a0: &vlpc::graph::Registry) -> std::process::ExitCode {
        vlpc::cli::main(a0)
    }
};

const _: () = {
    use vlpc::cli::run_program as _;
};

const _: () = {
    use vlpc::diagnosis::Finding as _;
    fn shape(value: &vlpc::diagnosis::Finding) {
        match value {
            vlpc::diagnosis::Finding {
                kind: f_kind,
                severity: f_severity,
                receiver: f_receiver,
                since_s: f_since_s,
                until_s: f_until_s,
                problem: f_problem,
                remedy: f_remedy,
                ..
            } => {
                let _: &vlpc::diagnosis::Kind = f_kind;
                let _: &vlpc::diagnosis::Severity = f_severity;
                let _: &std::option::Option<usize> = f_receiver;
                let _: &std::option::Option<f64> = f_since_s;
                let _: &std::option::Option<f64> = f_until_s;
                let _: &std::string::String = f_problem;
                let _: &std::option::Option<std::string::String> = f_remedy;
            }
        }
    }
    fn new(a0: vlpc::diagnosis::Kind, a1: impl std::fmt::Display) -> vlpc::diagnosis::Finding {
        <vlpc::diagnosis::Finding>::new(a0, a1)
    }
    fn with_remedy(a0: vlpc::diagnosis::Finding, a1: impl std::fmt::Display) -> vlpc::diagnosis::Finding {
        <vlpc::diagnosis::Finding>::with_remedy(a0, a1)
    }
    fn into_note(a0: vlpc::diagnosis::Finding) -> vlpc::diagnosis::Finding {
        <vlpc::diagnosis::Finding>::into_note(a0)
    }
    fn traits()
    where
        vlpc::diagnosis::Finding: serde::Serialize,
        vlpc::diagnosis::Finding: std::clone::Clone,
        vlpc::diagnosis::Finding: std::cmp::PartialEq,
        vlpc::diagnosis::Finding: std::fmt::Debug,
        vlpc::diagnosis::Finding: std::fmt::Display,
        vlpc::diagnosis::Finding: std::marker::Send,
        vlpc::diagnosis::Finding: std::marker::Sync,
        vlpc::diagnosis::Finding: std::marker::Unpin,
        vlpc::diagnosis::Finding: std::panic::RefUnwindSafe,
        vlpc::diagnosis::Finding: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::diagnosis::Kind as _;
    fn shape(value: &vlpc::diagnosis::Kind) {
        match value {
            vlpc::diagnosis::Kind::NoSamples {} => {}
            vlpc::diagnosis::Kind::WrongChannel {} => {}
            vlpc::diagnosis::Kind::Crosstalk {} => {}
            vlpc::diagnosis::Kind::WrongRoom {} => {}
            vlpc::diagnosis::Kind::WrongSampleRate {} => {}
            vlpc::diagnosis::Kind::NoLight {} => {}
            vlpc::diagnosis::Kind::NoSignal {} => {}
            vlpc::diagnosis::Kind::SignalLost {} => {}
            vlpc::diagnosis::Kind::Clipped {} => {}
            vlpc::diagnosis::Kind::NotFinite {} => {}
            vlpc::diagnosis::Kind::Spike {} => {}
            vlpc::diagnosis::Kind::Dropouts {} => {}
            vlpc::diagnosis::Kind::Slip {} => {}
            vlpc::diagnosis::Kind::Echo {} => {}
            vlpc::diagnosis::Kind::SwappedOutputs {} => {}
            vlpc::diagnosis::Kind::ToneOffset {} => {}
            vlpc::diagnosis::Kind::AmbiguousTone {} => {}
            vlpc::diagnosis::Kind::Lamp {} => {}
            vlpc::diagnosis::Kind::LampOnTone {} => {}
            vlpc::diagnosis::Kind::UncancelledLamp {} => {}
            vlpc::diagnosis::Kind::Level {} => {}
            vlpc::diagnosis::Kind::NoFix {} => {}
            vlpc::diagnosis::Kind::VagueFix {} => {}
            vlpc::diagnosis::Kind::Shaded {} => {}
            vlpc::diagnosis::Kind::AgedLed {} => {}
            vlpc::diagnosis::Kind::MovedLed {} => {}
            vlpc::diagnosis::Kind::StrayLed {} => {}
            vlpc::diagnosis::Kind::Attitude {} => {}
            vlpc::diagnosis::Kind::RateNotMet {} => {}
            vlpc::diagnosis::Kind::Outage {} => {}
            vlpc::diagnosis::Kind::PayloadLoss {} => {}
            vlpc::diagnosis::Kind::Other {} => {}
            _ => {}
        }
    }
    fn traits()
    where
        vlpc::diagnosis::Kind: serde::Serialize,
        vlpc::diagnosis::Kind: std::clone::Clone,
        vlpc::diagnosis::Kind: std::cmp::Eq,
        vlpc::diagnosis::Kind: std::cmp::Ord,
        vlpc::diagnosis::Kind: std::cmp::PartialEq,
        vlpc::diagnosis::Kind: std::cmp::PartialOrd,
        vlpc::diagnosis::Kind: std::fmt::Debug,
        vlpc::diagnosis::Kind: std::hash::Hash,
        vlpc::diagnosis::Kind: std::marker::Copy,
        vlpc::diagnosis::Kind: std::marker::Send,
        vlpc::diagnosis::Kind: std::marker::Sync,
        vlpc::diagnosis::Kind: std::marker::Unpin,
        vlpc::diagnosis::Kind: std::panic::RefUnwindSafe,
        vlpc::diagnosis::Kind: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::diagnosis::Severity as _;
    fn shape(value: &vlpc::diagnosis::Severity) {
        match value {
            vlpc::diagnosis::Severity::Warning {} => {}
            vlpc::diagnosis::Severity::Note {} => {}
            _ => {}
        }
    }
    fn traits()
    where
        vlpc::diagnosis::Severity: serde::Serialize,
        vlpc::diagnosis::Severity: std::clone::Clone,
        vlpc::diagnosis::Severity: std::cmp::Eq,
        vlpc::diagnosis::Severity: std::cmp::Ord,
        vlpc::diagnosis::Severity: std::cmp::PartialEq,
        vlpc::diagnosis::Severity: std::cmp::PartialOrd,
        vlpc::diagnosis::Severity: std::fmt::Debug,
        vlpc::diagnosis::Severity: std::fmt::Display,
        vlpc::diagnosis::Severity: std::marker::Copy,
        vlpc::diagnosis::Severity: std::marker::Send,
        vlpc::diagnosis::Severity: std::marker::Sync,
        vlpc::diagnosis::Severity: std::marker::Unpin,
        vlpc::diagnosis::Severity: std::panic::RefUnwindSafe,
        vlpc::diagnosis::Severity: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::dsp as _;
};

const _: () = {
    use vlpc::graph::Block as _;
    impl vlpc::graph::Block for Least {
        fn step(self: &mut Self) -> vlpc::Result<vlpc::graph::Progress> {
            unimplemented!()
        }
    }
    impl vlpc::graph::Block for Most {
        fn start(self: &mut Self) -> vlpc::Result<()> {
            unimplemented!()
        }
        fn step(self: &mut Self) -> vlpc::Result<vlpc::graph::Progress> {
            unimplemented!()
        }
        fn release(self: &mut Self) -> bool {
            unimplemented!()
        }
        fn finish(self: &mut Self, _summary: &mut vlpc::graph::Summary) -> vlpc::Result<()> {
            unimplemented!()
        }
        fn conclude(self: &mut Self, _summary: &mut vlpc::graph::Summary) -> vlpc::Result<()> {
            unimplemented!()
        }
    }
};

const _: () = {
    use vlpc::graph::BlockTime as _;
    fn shape(value: &vlpc::graph::BlockTime) {
        match value {
            vlpc::graph::BlockTime {
                block: f_block,
                kind: f_kind,
                busy_s: f_busy_s,
                items: f_items,
                item: f_item,
                ..
            } => {
                let _: &std::string::String = f_block;
                let _: &&'static str = f_kind;
                let _: &f64 = f_busy_s;
                let _: &u64 = f_items;
                let _: &&'static str = f_item;
            }
        }
    }
    fn traits()
    where
        vlpc::graph::BlockTime: serde::Serialize,
        vlpc::graph::BlockTime: std::clone::Clone,
        vlpc::graph::BlockTime: std::fmt::Debug,
        vlpc::graph::BlockTime: std::marker::Send,
        vlpc::graph::BlockTime: std::marker::Sync,
        vlpc::graph::BlockTime: std::marker::Unpin,
        vlpc::graph::BlockTime: std::panic::RefUnwindSafe,
        vlpc::graph::BlockTime: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::graph::BlockType as _;
    impl vlpc::graph::BlockType for Least {
        const NAME: &'static str = unimplemented!();
        const PORTS: &'static [vlpc::graph::Port] = unimplemented!();
        type Params = ();
        fn new(params: Self::Params, setup: &mut vlpc::graph::Setup<'_>) -> vlpc::Result<Self> {
            unimplemented!()
        }
    }
    impl vlpc::graph::BlockType for Most {
        const NAME: &'static str = unimplemented!();
        const PORTS: &'static [vlpc::graph::Port] = unimplemented!();
        const IS_DELAY: bool = unimplemented!();
        const IS_EXTERNAL: bool = unimplemented!();
        type Params = ();
        fn new(params: Self::Params, setup: &mut vlpc::graph::Setup<'_>) -> vlpc::Result<Self> {
            unimplemented!()
        }
    }
};

const _: () = {
    use vlpc::graph::BufferedOutput as _;
    fn shape<T>(value: &vlpc::graph::BufferedOutput<T>) {
        match value {
            vlpc::graph::BufferedOutput { .. } => {}
        }
    }
    const _: () = {
        fn new<T: vlpc::graph::Item>(a0: vlpc::graph::Output<T>, a1: usize) -> vlpc::graph::BufferedOutput<T> {
            <vlpc::graph::BufferedOutput<T>>::new(a0, a1)
        }
        fn send<'this, T: vlpc::graph::Item>(a0: &'this mut vlpc::graph::BufferedOutput<T>) -> bool {
            <vlpc::graph::BufferedOutput<T>>::send(a0)
        }
        fn is_empty<'this, T: vlpc::graph::Item>(a0: &'this vlpc::graph::BufferedOutput<T>) -> bool {
            <vlpc::graph::BufferedOutput<T>>::is_empty(a0)
        }
        fn refill<'this, T: vlpc::graph::Item>(
            a0: &'this mut vlpc::graph::BufferedOutput<T>,
            a1: usize,
        ) -> &'this mut std::vec::Vec<T> {
            <vlpc::graph::BufferedOutput<T>>::refill(a0, a1)
        }
    };
    fn traits()
    where
        vlpc::graph::BufferedOutput<f32>: std::marker::Unpin,
    {
    }
};

const _: () = {
    use vlpc::graph::Context as _;
    fn shape(value: &vlpc::graph::Context) {
        match value {
            vlpc::graph::Context { .. } => {}
        }
    }
    fn with<T: 'static>(a0: vlpc::graph::Context, a1: T) -> vlpc::graph::Context {
        <vlpc::graph::Context>::with::<T>(a0, a1)
    }
    fn with_threads(a0: vlpc::graph::Context, a1: usize) -> vlpc::graph::Context {
        <vlpc::graph::Context>::with_threads(a0, a1)
    }
    fn control<'this>(a0: &'this vlpc::graph::Context) -> vlpc::graph::Control {
        <vlpc::graph::Context>::control(a0)
    }
    fn traits()
    where
        vlpc::graph::Context: std::clone::Clone,
        vlpc::graph::Context: std::default::Default,
        vlpc::graph::Context: std::marker::Unpin,
    {
    }
};

const _: () = {
    use vlpc::graph::Control as _;
    fn shape(value: &vlpc::graph::Control) {
        match value {
            vlpc::graph::Control { .. } => {}
        }
    }
    fn stop<'this>(a0: &'this vlpc::graph::Control) {
        <vlpc::graph::Control>::stop(a0)
    }
    fn is_stopping<'this>(a0: &'this vlpc::graph::Control) -> bool {
        <vlpc::graph::Control>::is_stopping(a0)
    }
    fn report<'this>(a0: &'this vlpc::graph::Control, a1: f64, a2: std::option::Option<f64>) {
        <vlpc::graph::Control>::report(a0, a1, a2)
    }
    fn done_s<'this>(a0: &'this vlpc::graph::Control) -> f64 {
        <vlpc::graph::Control>::done_s(a0)
    }
    fn total_s<'this>(a0: &'this vlpc::graph::Control) -> std::option::Option<f64> {
        <vlpc::graph::Control>::total_s(a0)
    }
    fn traits()
    where
        vlpc::graph::Control: std::clone::Clone,
        vlpc::graph::Control: std::default::Default,
        vlpc::graph::Control: std::marker::Send,
        vlpc::graph::Control: std::marker::Sync,
        vlpc::graph::Control: std::marker::Unpin,
        vlpc::graph::Control: std::panic::RefUnwindSafe,
        vlpc::graph::Control: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::graph::Flowgraph as _;
    fn shape(value: &vlpc::graph::Flowgraph) {
        match value {
            vlpc::graph::Flowgraph { .. } => {}
        }
    }
    fn build<'this>(
        a0: &'this vlpc::graph::Flowgraph,
        a1: &vlpc::graph::Registry,
        a2: &vlpc::graph::Context,
    ) -> vlpc::Result<vlpc::graph::Graph> {
        <vlpc::graph::Flowgraph>::build(a0, a1, a2)
    }
    fn parse(a0: &str, a1: &str) -> vlpc::Result<vlpc::graph::Flowgraph> {
        <vlpc::graph::Flowgraph>::parse(a0, a1)
    }
    fn new(a0: &str) -> vlpc::graph::Flowgraph {
        <vlpc::graph::Flowgraph>::new(a0)
    }
    fn room<'this>(a0: &'this vlpc::graph::Flowgraph) -> std::option::Option<&'this str> {
        <vlpc::graph::Flowgraph>::room(a0)
    }
    fn blocks<'this>(a0: &'this vlpc::graph::Flowgraph) -> impl std::iter::Iterator<Item = (&'this str, &'this str)> {
        <vlpc::graph::Flowgraph>::blocks(a0)
    }
    fn set_chunk<'this>(a0: &'this mut vlpc::graph::Flowgraph, a1: usize) -> vlpc::Result<()> {
        <vlpc::graph::Flowgraph>::set_chunk(a0, a1)
    }
    fn add<'this>(
        a0: &'this mut vlpc::graph::Flowgraph,
        a1: &str,
        a2: &str,
        a3: &str,
    ) -> vlpc::Result<&'this mut vlpc::graph::Flowgraph> {
        <vlpc::graph::Flowgraph>::add(a0, a1, a2, a3)
    }
    fn connect<'this>(
        a0: &'this mut vlpc::graph::Flowgraph,
        a1: &str,
    ) -> vlpc::Result<&'this mut vlpc::graph::Flowgraph> {
        <vlpc::graph::Flowgraph>::connect(a0, a1)
    }
    fn set<'this>(a0: &'this mut vlpc::graph::Flowgraph, a1: &str) -> vlpc::Result<()> {
        <vlpc::graph::Flowgraph>::set(a0, a1)
    }
    fn replace_with_inlet<'this>(
        a0: &'this mut vlpc::graph::Flowgraph,
        a1: &str,
        a2: vlpc::graph::Format,
    ) -> vlpc::Result<&'this mut vlpc::graph::Flowgraph> {
        <vlpc::graph::Flowgraph>::replace_with_inlet(a0, a1, a2)
    }
    fn traits()
    where
        vlpc::graph::Flowgraph: std::clone::Clone,
        vlpc::graph::Flowgraph: std::fmt::Debug,
        vlpc::graph::Flowgraph: std::marker::Send,
        vlpc::graph::Flowgraph: std::marker::Sync,
        vlpc::graph::Flowgraph: std::marker::Unpin,
        vlpc::graph::Flowgraph: std::panic::RefUnwindSafe,
        vlpc::graph::Flowgraph: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::graph::Format as _;
    fn shape(value: &vlpc::graph::Format) {
        match value {
            vlpc::graph::Format { sample_rate_hz: f_sample_rate_hz, channels: f_channels, .. } => {
                let _: &f64 = f_sample_rate_hz;
                let _: &usize = f_channels;
            }
        }
    }
    const RECORDS: vlpc::graph::Format = <vlpc::graph::Format>::RECORDS;
    const fn new(a0: f64, a1: usize) -> vlpc::graph::Format {
        <vlpc::graph::Format>::new(a0, a1)
    }
    fn traits()
    where
        vlpc::graph::Format: std::clone::Clone,
        vlpc::graph::Format: std::cmp::PartialEq,
        vlpc::graph::Format: std::fmt::Debug,
        vlpc::graph::Format: std::marker::Copy,
        vlpc::graph::Format: std::marker::Send,
        vlpc::graph::Format: std::marker::Sync,
        vlpc::graph::Format: std::marker::Unpin,
        vlpc::graph::Format: std::panic::RefUnwindSafe,
        vlpc::graph::Format: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::graph::Graph as _;
    fn shape(value: &vlpc::graph::Graph) {
        match value {
            vlpc::graph::Graph { .. } => {}
        }
    }
    fn push<'this>(a0: &'this mut vlpc::graph::Graph, a1: &str, a2: &[f32]) -> vlpc::Result<()> {
        <vlpc::graph::Graph>::push(a0, a1, a2)
    }
    fn run<'this>(a0: &'this mut vlpc::graph::Graph) -> vlpc::Result<vlpc::graph::Summary> {
        <vlpc::graph::Graph>::run(a0)
    }
    fn step<'this>(a0: &'this mut vlpc::graph::Graph) -> vlpc::Result<vlpc::graph::Progress> {
        <vlpc::graph::Graph>::step(a0)
    }
    fn times<'this>(a0: &'this vlpc::graph::Graph) -> std::vec::Vec<vlpc::graph::BlockTime> {
        <vlpc::graph::Graph>::times(a0)
    }
    fn tap<'this, T: vlpc::graph::Item>(
        a0: &'this mut vlpc::graph::Graph,
        a1: &str,
    ) -> vlpc::Result<vlpc::graph::Tap<T>> {
        <vlpc::graph::Graph>::tap::<T>(a0, a1)
    }
    fn traits()
    where
        vlpc::graph::Graph: std::marker::Unpin,
    {
    }
};

const _: () = {
    use vlpc::graph::Harness as _;
    fn shape(value: &vlpc::graph::Harness) {
        match value {
            vlpc::graph::Harness { .. } => {}
        }
    }
    fn new<B: vlpc::graph::BlockType>(a0: &str, a1: &vlpc::graph::Context, a2: usize) -> vlpc::graph::Harness {
        <vlpc::graph::Harness>::new::<B>(a0, a1, a2)
    }
    fn feed<T: vlpc::graph::Item>(
        a0: vlpc::graph::Harness,
        a1: &str,
        a2: vlpc::graph::Format,
        a3: std::vec::Vec<T>,
    ) -> vlpc::Result<vlpc::graph::Harness> {
        <vlpc::graph::Harness>::feed::<T>(a0, a1, a2, a3)
    }
    fn collect<T: vlpc::graph::Item>(
        a0: vlpc::graph::Harness,
        a1: &str,
        a2: usize,
    ) -> vlpc::Result<(std::vec::Vec<T>, vlpc::graph::Summary)> {
        <vlpc::graph::Harness>::collect::<T>(a0, a1, a2)
    }
    fn run(a0: vlpc::graph::Harness) -> vlpc::Result<vlpc::graph::Summary> {
        <vlpc::graph::Harness>::run(a0)
    }
    fn traits()
    where
        vlpc::graph::Harness: std::marker::Unpin,
    {
    }
};

const _: () = {
    use vlpc::graph::Input as _;
    fn shape<T>(value: &vlpc::graph::Input<T>) {
        match value {
            vlpc::graph::Input { .. } => {}
        }
    }
    const _: () = {
        fn format<'this, T: vlpc::graph::Item>(a0: &'this vlpc::graph::Input<T>) -> vlpc::graph::Format {
            <vlpc::graph::Input<T>>::format(a0)
        }
        fn peek<'this, T: vlpc::graph::Item>(a0: &'this vlpc::graph::Input<T>) -> std::cell::Ref<'this, [T]> {
            <vlpc::graph::Input<T>>::peek(a0)
        }
        fn consume<'this, T: vlpc::graph::Item>(a0: &'this mut vlpc::graph::Input<T>, a1: usize) {
            <vlpc::graph::Input<T>>::consume(a0, a1)
        }
        fn pop<'this, T: vlpc::graph::Item>(a0: &'this mut vlpc::graph::Input<T>) -> std::option::Option<T> {
            <vlpc::graph::Input<T>>::pop(a0)
        }
        fn is_closed<'this, T: vlpc::graph::Item>(a0: &'this vlpc::graph::Input<T>) -> bool {
            <vlpc::graph::Input<T>>::is_closed(a0)
        }
        fn has_ended<'this, T: vlpc::graph::Item>(a0: &'this vlpc::graph::Input<T>) -> bool {
            <vlpc::graph::Input<T>>::has_ended(a0)
        }
        fn drain<'this, T: vlpc::graph::Item>(
            a0: &'this mut vlpc::graph::Input<T>,
            a1: impl std::ops::FnOnce(&[T]) -> vlpc::Result<()>,
        ) -> vlpc::Result<vlpc::graph::Progress> {
            <vlpc::graph::Input<T>>::drain(a0, a1)
        }
        fn map_into<'this, T: vlpc::graph::Item, U: vlpc::graph::Item>(
            a0: &'this mut vlpc::graph::Input<T>,
            a1: &mut vlpc::graph::Output<U>,
            a2: impl std::ops::FnMut(&T) -> U,
        ) -> vlpc::Result<vlpc::graph::Progress> {
            <vlpc::graph::Input<T>>::map_into::<U>(a0, a1, a2)
        }
        fn process<'this, T: vlpc::graph::Item, U: vlpc::graph::Item>(
            a0: &'this mut vlpc::graph::Input<T>,
            a1: &mut vlpc::graph::Output<U>,
            a2: impl std::ops::FnOnce(&[T], &mut [U]) -> (usize, usize),
        ) -> vlpc::Result<vlpc::graph::Progress> {
            <vlpc::graph::Input<T>>::process::<U>(a0, a1, a2)
        }
    };
    fn traits()
    where
        vlpc::graph::Input<f32>: std::marker::Unpin,
    {
    }
};

const _: () = {
    use vlpc::graph::Item as _;
    impl vlpc::graph::Item for Least {
        const NAME: &'static str = unimplemented!();
    }
    impl vlpc::graph::Item for Most {
        const NAME: &'static str = unimplemented!();
        const IS_BULK: bool = unimplemented!();
    }
};

const _: () = {
    use vlpc::graph::Output as _;
    fn shape<T>(value: &vlpc::graph::Output<T>) {
        match value {
            vlpc::graph::Output { .. } => {}
        }
    }
    const _: () = {
        fn free<'this, T: vlpc::graph::Item>(a0: &'this vlpc::graph::Output<T>) -> usize {
            <vlpc::graph::Output<T>>::free(a0)
        }
        fn is_connected<'this, T: vlpc::graph::Item>(a0: &'this vlpc::graph::Output<T>) -> bool {
            <vlpc::graph::Output<T>>::is_connected(a0)
        }
        fn write<'this, T: vlpc::graph::Item>(
            a0: &'this mut vlpc::graph::Output<T>,
            a1: impl std::ops::FnOnce(&mut [T]) -> usize,
        ) -> usize {
            <vlpc::graph::Output<T>>::write(a0, a1)
        }
        fn write_slice<'this, T: vlpc::graph::Item>(a0: &'this mut vlpc::graph::Output<T>, a1: &[T]) -> usize {
            <vlpc::graph::Output<T>>::write_slice(a0, a1)
        }
        fn push<'this, T: vlpc::graph::Item>(a0: &'this mut vlpc::graph::Output<T>, a1: T) {
            <vlpc::graph::Output<T>>::push(a0, a1)
        }
    };
    fn traits()
    where
        vlpc::graph::Output<f32>: std::marker::Unpin,
    {
    }
};

const _: () = {
    use vlpc::graph::Port as _;
    fn shape(value: &vlpc::graph::Port) {
        match value {
            vlpc::graph::Port { .. } => {}
        }
    }
    const fn input<T: vlpc::graph::Item>(a0: &'static str, a1: &'static str) -> vlpc::graph::Port {
        <vlpc::graph::Port>::input::<T>(a0, a1)
    }
    const fn output<T: vlpc::graph::Item>(a0: &'static str, a1: &'static str) -> vlpc::graph::Port {
        <vlpc::graph::Port>::output::<T>(a0, a1)
    }
    const fn optional(a0: vlpc::graph::Port) -> vlpc::graph::Port {
        <vlpc::graph::Port>::optional(a0)
    }
    const fn repeated(a0: vlpc::graph::Port) -> vlpc::graph::Port {
        <vlpc::graph::Port>::repeated(a0)
    }
    fn traits()
    where
        vlpc::graph::Port: std::clone::Clone,
        vlpc::graph::Port: std::marker::Copy,
        vlpc::graph::Port: std::marker::Send,
        vlpc::graph::Port: std::marker::Sync,
        vlpc::graph::Port: std::marker::Unpin,
        vlpc::graph::Port: std::panic::RefUnwindSafe,
        vlpc::graph::Port: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::graph::Progress as _;
    fn shape(value: &vlpc::graph::Progress) {
        match value {
            vlpc::graph::Progress::Advanced {} => {}
            vlpc::graph::Progress::Waiting {} => {}
            vlpc::graph::Progress::Pending {} => {}
            vlpc::graph::Progress::Finished {} => {}
            _ => {}
        }
    }
    fn of(a0: bool, a1: bool) -> vlpc::graph::Progress {
        <vlpc::graph::Progress>::of(a0, a1)
    }
    fn traits()
    where
        vlpc::graph::Progress: std::clone::Clone,
        vlpc::graph::Progress: std::cmp::Eq,
        vlpc::graph::Progress: std::cmp::PartialEq,
        vlpc::graph::Progress: std::fmt::Debug,
        vlpc::graph::Progress: std::marker::Copy,
        vlpc::graph::Progress: std::marker::Send,
        vlpc::graph::Progress: std::marker::Sync,
        vlpc::graph::Progress: std::marker::Unpin,
        vlpc::graph::Progress: std::panic::RefUnwindSafe,
        vlpc::graph::Progress: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::graph::Registry as _;
    fn shape(value: &vlpc::graph::Registry) {
        match value {
            vlpc::graph::Registry { .. } => {}
        }
    }
    fn with<B: vlpc::graph::BlockType>(a0: vlpc::graph::Registry) -> vlpc::graph::Registry {
        <vlpc::graph::Registry>::with::<B>(a0)
    }
    fn traits()
    where
        vlpc::graph::Registry: std::clone::Clone,
        vlpc::graph::Registry: std::default::Default,
        vlpc::graph::Registry: std::marker::Send,
        vlpc::graph::Registry: std::marker::Sync,
        vlpc::graph::Registry: std::marker::Unpin,
        vlpc::graph::Registry: std::panic::RefUnwindSafe,
        vlpc::graph::Registry: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::graph::Setup as _;
    fn shape<'a>(value: &vlpc::graph::Setup<'a>) {
        match value {
            vlpc::graph::Setup { .. } => {}
        }
    }
    const _: () = {
        fn input<'this, 'own, T: vlpc::graph::Item>(
            a0: &'this vlpc::graph::Setup<'own>,
            a1: &str,
        ) -> vlpc::Result<vlpc::graph::Input<T>> {
            <vlpc::graph::Setup<'own>>::input::<T>(a0, a1)
        }
        fn optional_input<'this, 'own, T: vlpc::graph::Item>(
            a0: &'this vlpc::graph::Setup<'own>,
            a1: &str,
        ) -> vlpc::Result<std::option::Option<vlpc::graph::Input<T>>> {
            <vlpc::graph::Setup<'own>>::optional_input::<T>(a0, a1)
        }
        fn inputs<'this, 'own, T: vlpc::graph::Item>(
            a0: &'this vlpc::graph::Setup<'own>,
            a1: &str,
        ) -> vlpc::Result<std::vec::Vec<vlpc::graph::Input<T>>> {
            <vlpc::graph::Setup<'own>>::inputs::<T>(a0, a1)
        }
        fn mono_input<'this, 'own, T: vlpc::graph::Item>(
            a0: &'this vlpc::graph::Setup<'own>,
            a1: &str,
        ) -> vlpc::Result<vlpc::graph::Input<T>> {
            <vlpc::graph::Setup<'own>>::mono_input::<T>(a0, a1)
        }
        fn output<'this, 'own, T: vlpc::graph::Item>(
            a0: &'this vlpc::graph::Setup<'own>,
            a1: &str,
        ) -> vlpc::Result<vlpc::graph::Output<T>> {
            <vlpc::graph::Setup<'own>>::output::<T>(a0, a1)
        }
        fn sampled_output<'this, 'own, T: vlpc::graph::Item>(
            a0: &'this vlpc::graph::Setup<'own>,
            a1: &str,
            a2: vlpc::graph::Format,
        ) -> vlpc::Result<vlpc::graph::Output<T>> {
            <vlpc::graph::Setup<'own>>::sampled_output::<T>(a0, a1, a2)
        }
        fn shared<'this, 'own, T: 'static>(a0: &'this vlpc::graph::Setup<'own>) -> std::option::Option<std::rc::Rc<T>> {
            <vlpc::graph::Setup<'own>>::shared::<T>(a0)
        }
        fn control<'this, 'own>(a0: &'this vlpc::graph::Setup<'own>) -> vlpc::graph::Control {
            <vlpc::graph::Setup<'own>>::control(a0)
        }
        fn reads_file<'this, 'own>(a0: &'this mut vlpc::graph::Setup<'own>, a1: &std::path::Path) {
            <vlpc::graph::Setup<'own>>::reads_file(a0, a1)
        }
        fn writes_file<'this, 'own>(a0: &'this mut vlpc::graph::Setup<'own>, a1: &std::path::Path) {
            <vlpc::graph::Setup<'own>>::writes_file(a0, a1)
        }
    };
    fn traits()
    where
        vlpc::graph::Setup<'static>: std::marker::Unpin,
    {
    }
};

const _: () = {
    use vlpc::graph::Summary as _;
    fn shape(value: &vlpc::graph::Summary) {
        match value {
            vlpc::graph::Summary { .. } => {}
        }
    }
    fn field<'this>(a0: &'this mut vlpc::graph::Summary, a1: &str, a2: impl serde::Serialize) {
        <vlpc::graph::Summary>::field(a0, a1, a2)
    }
    fn append<'this>(a0: &'this mut vlpc::graph::Summary, a1: &str, a2: impl serde::Serialize) {
        <vlpc::graph::Summary>::append(a0, a1, a2)
    }
    fn line<'this>(a0: &'this mut vlpc::graph::Summary, a1: &str, a2: impl std::fmt::Display) {
        <vlpc::graph::Summary>::line(a0, a1, a2)
    }
    fn warn<'this>(a0: &'this mut vlpc::graph::Summary, a1: impl std::fmt::Display) {
        <vlpc::graph::Summary>::warn(a0, a1)
    }
    fn find<'this>(a0: &'this mut vlpc::graph::Summary, a1: vlpc::diagnosis::Finding) {
        <vlpc::graph::Summary>::find(a0, a1)
    }
    fn fall_short<'this>(a0: &'this mut vlpc::graph::Summary, a1: impl std::fmt::Display) {
        <vlpc::graph::Summary>::fall_short(a0, a1)
    }
    fn fields<'this>(
        a0: &'this vlpc::graph::Summary,
    ) -> &'this serde_json::Map<std::string::String, serde_json::Value> {
        <vlpc::graph::Summary>::fields(a0)
    }
    fn findings<'this>(a0: &'this vlpc::graph::Summary) -> &'this [vlpc::diagnosis::Finding] {
        <vlpc::graph::Summary>::findings(a0)
    }
    fn warnings<'this>(a0: &'this vlpc::graph::Summary) -> &'this [std::string::String] {
        <vlpc::graph::Summary>::warnings(a0)
    }
    fn shortfall<'this>(a0: &'this vlpc::graph::Summary) -> std::option::Option<&'this str> {
        <vlpc::graph::Summary>::shortfall(a0)
    }
    fn traits()
    where
        vlpc::graph::Summary: std::clone::Clone,
        vlpc::graph::Summary: std::default::Default,
        vlpc::graph::Summary: std::fmt::Debug,
        vlpc::graph::Summary: std::fmt::Display,
        vlpc::graph::Summary: std::marker::Send,
        vlpc::graph::Summary: std::marker::Sync,
        vlpc::graph::Summary: std::marker::Unpin,
        vlpc::graph::Summary: std::panic::RefUnwindSafe,
        vlpc::graph::Summary: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::graph::Tap as _;
    fn shape<T>(value: &vlpc::graph::Tap<T>) {
        match value {
            vlpc::graph::Tap { .. } => {}
        }
    }
    const _: () = {
        fn take<'this, T>(a0: &'this vlpc::graph::Tap<T>) -> std::vec::Vec<T> {
            <vlpc::graph::Tap<T>>::take(a0)
        }
    };
    fn traits()
    where
        vlpc::graph::Tap<f32>: std::marker::Unpin,
    {
    }
};

const _: () = {
    use vlpc::graph::Zip as _;
    fn shape<I>(value: &vlpc::graph::Zip<I>) {
        match value {
            vlpc::graph::Zip { .. } => {}
        }
    }
    const _: () = {};
    fn traits()
    where
        vlpc::graph::Zip<f32>: std::marker::Send,
        vlpc::graph::Zip<f32>: std::marker::Sync,
        vlpc::graph::Zip<f32>: std::marker::Unpin,
        vlpc::graph::Zip<f32>: std::panic::RefUnwindSafe,
        vlpc::graph::Zip<f32>: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::graph::prelude::Block as _;
};

const _: () = {
    use vlpc::graph::prelude::BlockType as _;
};

const _: () = {
    use vlpc::graph::prelude::BufferedOutput as _;
};

const _: () = {
    use vlpc::graph::prelude::Deserialize as _;
};

const _: () = {
    use vlpc::graph::prelude::Deserialize as _;
};

const _: () = {
    use vlpc::graph::prelude::Error as _;
};

const _: () = {
    use vlpc::graph::prelude::Format as _;
};

const _: () = {
    use vlpc::graph::prelude::Input as _;
};

const _: () = {
    use vlpc::graph::prelude::Item as _;
};

const _: () = {
    use vlpc::graph::prelude::JsonSchema as _;
};

const _: () = {
    use vlpc::graph::prelude::JsonSchema as _;
};

const _: () = {
    use vlpc::graph::prelude::Output as _;
};

const _: () = {
    use vlpc::graph::prelude::Port as _;
};

const _: () = {
    use vlpc::graph::prelude::Progress as _;
};

const _: () = {
    use vlpc::graph::prelude::Result as _;
};

const _: () = {
    use vlpc::graph::prelude::Setup as _;
};

const _: () = {
    use vlpc::graph::prelude::Summary as _;
};

const _: () = {
    use vlpc::graph::prelude::within as _;
    fn within<T: std::cmp::PartialOrd + std::fmt::Display + std::fmt::Debug>(
        a0: &str,
        a1: T,
        a2: std::ops::RangeInclusive<T>,
    ) -> vlpc::Result<T> {
        vlpc::graph::prelude::within::<T>(a0, a1, a2)
    }
};

const _: () = {
    use vlpc::graph::prelude::zip as _;
};

const _: () = {
    use vlpc::graph::zip as _;
};

const _: () = {
    use vlpc::io::Capture as _;
    fn shape(value: &vlpc::io::Capture) {
        match value {
            vlpc::io::Capture { .. } => {}
        }
    }
    fn open(a0: impl std::convert::AsRef<std::path::Path>) -> vlpc::Result<vlpc::io::Capture> {
        <vlpc::io::Capture>::open(a0)
    }
    fn open_with(
        a0: impl std::convert::AsRef<std::path::Path>,
        a1: &vlpc::io::CaptureOptions,
    ) -> vlpc::Result<vlpc::io::Capture> {
        <vlpc::io::Capture>::open_with(a0, a1)
    }
    fn sample_rate_hz<'this>(a0: &'this vlpc::io::Capture) -> f64 {
        <vlpc::io::Capture>::sample_rate_hz(a0)
    }
    fn channels<'this>(a0: &'this vlpc::io::Capture) -> usize {
        <vlpc::io::Capture>::channels(a0)
    }
    fn warnings<'this>(a0: &'this vlpc::io::Capture) -> std::vec::Vec<std::string::String> {
        <vlpc::io::Capture>::warnings(a0)
    }
    fn read<'this>(a0: &'this mut vlpc::io::Capture, a1: &mut std::vec::Vec<f32>) -> vlpc::Result<bool> {
        <vlpc::io::Capture>::read(a0, a1)
    }
    fn traits()
    where
        vlpc::io::Capture: std::marker::Send,
        vlpc::io::Capture: std::marker::Unpin,
    {
    }
};

const _: () = {
    use vlpc::io::CaptureOptions as _;
    fn shape(value: &vlpc::io::CaptureOptions) {
        match value {
            vlpc::io::CaptureOptions {
                sample_rate_hz: f_sample_rate_hz,
                raw_format: f_raw_format,
                raw_channels: f_raw_channels,
                variable: f_variable,
                columns: f_columns,
                ..
            } => {
                let _: &std::option::Option<f64> = f_sample_rate_hz;
                let _: &std::option::Option<vlpc::io::SampleFormat> = f_raw_format;
                let _: &std::option::Option<usize> = f_raw_channels;
                let _: &std::option::Option<std::string::String> = f_variable;
                let _: &std::option::Option<std::string::String> = f_columns;
            }
        }
    }
    fn traits()
    where
        vlpc::io::CaptureOptions: std::clone::Clone,
        vlpc::io::CaptureOptions: std::default::Default,
        vlpc::io::CaptureOptions: std::fmt::Debug,
        vlpc::io::CaptureOptions: std::marker::Send,
        vlpc::io::CaptureOptions: std::marker::Sync,
        vlpc::io::CaptureOptions: std::marker::Unpin,
        vlpc::io::CaptureOptions: std::panic::RefUnwindSafe,
        vlpc::io::CaptureOptions: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::io::Cells as _;
    fn shape(value: &vlpc::io::Cells) {
        match value {
            vlpc::io::Cells::Numbers { 0: f_0 } => {
                let _: &std::vec::Vec<f64> = f_0;
            }
            vlpc::io::Cells::Matrix { 0: f_0 } => {
                let _: &std::vec::Vec<std::vec::Vec<f64>> = f_0;
            }
            vlpc::io::Cells::Values { 0: f_0 } => {
                let _: &std::vec::Vec<serde_json::Value> = f_0;
            }
            _ => {}
        }
    }
    fn traits()
    where
        vlpc::io::Cells: std::clone::Clone,
        vlpc::io::Cells: std::fmt::Debug,
        vlpc::io::Cells: std::marker::Send,
        vlpc::io::Cells: std::marker::Sync,
        vlpc::io::Cells: std::marker::Unpin,
        vlpc::io::Cells: std::panic::RefUnwindSafe,
        vlpc::io::Cells: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::io::ReadingRow as _;
    fn shape(value: &vlpc::io::ReadingRow) {
        match value {
            vlpc::io::ReadingRow {
                time_s: f_time_s,
                rss: f_rss,
                readings: f_readings,
                attitude: f_attitude,
                true_position_m: f_true_position_m,
                ..
            } => {
                let _: &std::option::Option<f64> = f_time_s;
                let _: &std::vec::Vec<f64> = f_rss;
                let _: &std::vec::Vec<vlpc::dsp::position::Reading> = f_readings;
                let _: &std::option::Option<vlpc::dsp::optics::Attitude> = f_attitude;
                let _: &std::option::Option<vlpc::dsp::optics::Point> = f_true_position_m;
            }
        }
    }
    fn traits()
    where
        vlpc::io::ReadingRow: std::clone::Clone,
        vlpc::io::ReadingRow: std::fmt::Debug,
        vlpc::io::ReadingRow: std::marker::Send,
        vlpc::io::ReadingRow: std::marker::Sync,
        vlpc::io::ReadingRow: std::marker::Unpin,
        vlpc::io::ReadingRow: std::panic::RefUnwindSafe,
        vlpc::io::ReadingRow: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::io::Readings as _;
    fn shape(value: &vlpc::io::Readings) {
        match value {
            vlpc::io::Readings { .. } => {}
        }
    }
    fn new(a0: vlpc::io::Table, a1: &vlpc::io::RoomFile) -> vlpc::Result<vlpc::io::Readings> {
        <vlpc::io::Readings>::new(a0, a1)
    }
    fn warnings<'this>(a0: &'this vlpc::io::Readings) -> std::vec::Vec<std::string::String> {
        <vlpc::io::Readings>::warnings(a0)
    }
    fn notes<'this>(a0: &'this vlpc::io::Readings) -> &'this [std::string::String] {
        <vlpc::io::Readings>::notes(a0)
    }
    fn traits()
    where
        vlpc::io::Readings: std::iter::Iterator,
        vlpc::io::Readings: std::marker::Send,
        vlpc::io::Readings: std::marker::Unpin,
    {
    }
};

const _: () = {
    use vlpc::io::RoomFile as _;
    fn shape(value: &vlpc::io::RoomFile) {
        match value {
            vlpc::io::RoomFile { name: f_name, path: f_path, room: f_room, .. } => {
                let _: &std::string::String = f_name;
                let _: &std::option::Option<std::path::PathBuf> = f_path;
                let _: &vlpc::dsp::optics::Room = f_room;
            }
        }
    }
    fn to_toml<'this>(a0: &'this vlpc::io::RoomFile) -> vlpc::Result<std::string::String> {
        <vlpc::io::RoomFile>::to_toml(a0)
    }
    fn save<'this>(a0: &'this vlpc::io::RoomFile, a1: impl std::convert::AsRef<std::path::Path>) -> vlpc::Result<()> {
        <vlpc::io::RoomFile>::save(a0, a1)
    }
    fn load(a0: impl std::convert::AsRef<std::path::Path>) -> vlpc::Result<vlpc::io::RoomFile> {
        <vlpc::io::RoomFile>::load(a0)
    }
    fn load_unplaced(a0: impl std::convert::AsRef<std::path::Path>) -> vlpc::Result<vlpc::io::RoomFile> {
        <vlpc::io::RoomFile>::load_unplaced(a0)
    }
    fn check_placed<'this>(a0: &'this vlpc::io::RoomFile) -> vlpc::Result<()> {
        <vlpc::io::RoomFile>::check_placed(a0)
    }
    fn is_floor<'this>(a0: &'this vlpc::io::RoomFile) -> bool {
        <vlpc::io::RoomFile>::is_floor(a0)
    }
    fn around<'this>(a0: &'this vlpc::io::RoomFile, a1: [f64; 2]) -> std::borrow::Cow<'this, vlpc::io::RoomFile> {
        <vlpc::io::RoomFile>::around(a0, a1)
    }
    fn unplaced<'this>(a0: &'this vlpc::io::RoomFile) -> vlpc::dsp::optics::LedSet {
        <vlpc::io::RoomFile>::unplaced(a0)
    }
    fn parse(a0: &str, a1: &str) -> vlpc::Result<vlpc::io::RoomFile> {
        <vlpc::io::RoomFile>::parse(a0, a1)
    }
    fn parse_unplaced(a0: &str, a1: &str) -> vlpc::Result<vlpc::io::RoomFile> {
        <vlpc::io::RoomFile>::parse_unplaced(a0, a1)
    }
    fn budget<'this>(
        a0: &'this vlpc::io::RoomFile,
        a1: vlpc::dsp::allocation::Budget,
    ) -> vlpc::dsp::allocation::Budget {
        <vlpc::io::RoomFile>::budget(a0, a1)
    }
    fn traits()
    where
        vlpc::io::RoomFile: std::clone::Clone,
        vlpc::io::RoomFile: std::fmt::Debug,
        vlpc::io::RoomFile: std::marker::Send,
        vlpc::io::RoomFile: std::marker::Sync,
        vlpc::io::RoomFile: std::marker::Unpin,
        vlpc::io::RoomFile: std::panic::RefUnwindSafe,
        vlpc::io::RoomFile: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::io::SampleFormat as _;
    fn shape(value: &vlpc::io::SampleFormat) {
        match value {
            vlpc::io::SampleFormat::U8 {} => {}
            vlpc::io::SampleFormat::S16 {} => {}
            vlpc::io::SampleFormat::S24 {} => {}
            vlpc::io::SampleFormat::S32 {} => {}
            vlpc::io::SampleFormat::F32 {} => {}
            vlpc::io::SampleFormat::F64 {} => {}
            _ => {}
        }
    }
    fn traits()
    where
        vlpc::io::SampleFormat: schemars::JsonSchema,
        vlpc::io::SampleFormat: serde::Deserialize<'static>,
        vlpc::io::SampleFormat: serde::Serialize,
        vlpc::io::SampleFormat: std::clone::Clone,
        vlpc::io::SampleFormat: std::cmp::Eq,
        vlpc::io::SampleFormat: std::cmp::PartialEq,
        vlpc::io::SampleFormat: std::default::Default,
        vlpc::io::SampleFormat: std::fmt::Debug,
        vlpc::io::SampleFormat: std::marker::Copy,
        vlpc::io::SampleFormat: std::marker::Send,
        vlpc::io::SampleFormat: std::marker::Sync,
        vlpc::io::SampleFormat: std::marker::Unpin,
        vlpc::io::SampleFormat: std::panic::RefUnwindSafe,
        vlpc::io::SampleFormat: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::io::Table as _;
    fn shape(value: &vlpc::io::Table) {
        match value {
            vlpc::io::Table { .. } => {}
        }
    }
    fn open(a0: impl std::convert::AsRef<std::path::Path>) -> vlpc::Result<vlpc::io::Table> {
        <vlpc::io::Table>::open(a0)
    }
    fn of_columns(a0: impl std::iter::IntoIterator<Item = (std::string::String, vlpc::io::Cells)>) -> vlpc::io::Table {
        <vlpc::io::Table>::of_columns(a0)
    }
    fn with_columns(a0: vlpc::io::Table, a1: &str) -> vlpc::Result<vlpc::io::Table> {
        <vlpc::io::Table>::with_columns(a0, a1)
    }
    fn with_variable(a0: vlpc::io::Table, a1: &str) -> vlpc::io::Table {
        <vlpc::io::Table>::with_variable(a0, a1)
    }
    fn traits()
    where
        vlpc::io::Table: std::marker::Send,
        vlpc::io::Table: std::marker::Unpin,
    {
    }
};

const _: () = {
    use vlpc::jobs::Allocate as _;
    fn shape<'a>(value: &vlpc::jobs::Allocate<'a>) {
        match value {
            vlpc::jobs::Allocate { .. } => {}
        }
    }
    const _: () = {
        fn new<'a>(a0: &'a vlpc::io::RoomFile, a1: std::option::Option<f64>) -> vlpc::Result<vlpc::jobs::Allocate<'a>> {
            <vlpc::jobs::Allocate<'a>>::new(a0, a1)
        }
        fn scheme<'a>(a0: vlpc::jobs::Allocate<'a>, a1: vlpc::dsp::allocation::Scheme) -> vlpc::jobs::Allocate<'a> {
            <vlpc::jobs::Allocate<'a>>::scheme(a0, a1)
        }
        fn headroom<'a>(a0: vlpc::jobs::Allocate<'a>, a1: vlpc::dsp::allocation::Headroom) -> vlpc::jobs::Allocate<'a> {
            <vlpc::jobs::Allocate<'a>>::headroom(a0, a1)
        }
        fn solver<'a>(a0: vlpc::jobs::Allocate<'a>, a1: vlpc::dsp::allocation::Solver) -> vlpc::jobs::Allocate<'a> {
            <vlpc::jobs::Allocate<'a>>::solver(a0, a1)
        }
        fn joint<'a>(a0: vlpc::jobs::Allocate<'a>, a1: bool) -> vlpc::jobs::Allocate<'a> {
            <vlpc::jobs::Allocate<'a>>::joint(a0, a1)
        }
        fn spare_leds<'a>(a0: vlpc::jobs::Allocate<'a>, a1: usize) -> vlpc::jobs::Allocate<'a> {
            <vlpc::jobs::Allocate<'a>>::spare_leds(a0, a1)
        }
        fn monitor<'a>(a0: vlpc::jobs::Allocate<'a>, a1: vlpc::jobs::Monitor) -> vlpc::jobs::Allocate<'a> {
            <vlpc::jobs::Allocate<'a>>::monitor(a0, a1)
        }
        fn assumption<'this, 'a>(a0: &'this vlpc::jobs::Allocate<'a>) -> std::option::Option<&'this str> {
            <vlpc::jobs::Allocate<'a>>::assumption(a0)
        }
        fn warnings<'this, 'a>(a0: &'this vlpc::jobs::Allocate<'a>) -> &'this [std::string::String] {
            <vlpc::jobs::Allocate<'a>>::warnings(a0)
        }
        fn run<'this, 'a>(
            a0: &'this vlpc::jobs::Allocate<'a>,
            a1: &[vlpc::jobs::Case],
        ) -> vlpc::Result<std::vec::Vec<vlpc::jobs::Answer>> {
            <vlpc::jobs::Allocate<'a>>::run(a0, a1)
        }
        fn solve<'this, 'a>(
            a0: &'this vlpc::jobs::Allocate<'a>,
            a1: &vlpc::jobs::Case,
        ) -> vlpc::Result<vlpc::jobs::Answer> {
            <vlpc::jobs::Allocate<'a>>::solve(a0, a1)
        }
    };
    fn traits()
    where
        vlpc::jobs::Allocate<'static>: std::marker::Send,
        vlpc::jobs::Allocate<'static>: std::marker::Sync,
        vlpc::jobs::Allocate<'static>: std::marker::Unpin,
    {
    }
};

const _: () = {
    use vlpc::jobs::Answer as _;
    fn shape(value: &vlpc::jobs::Answer) {
        match value {
            vlpc::jobs::Answer {
                x_m: f_x_m,
                y_m: f_y_m,
                rate_bps: f_rate_bps,
                feasible: f_feasible,
                serving_led: f_serving_led,
                crlb_rmse_m: f_crlb_rmse_m,
                data_power: f_data_power,
                least_gain: f_least_gain,
                max_rate_bps: f_max_rate_bps,
                limit: f_limit,
                solver: f_solver,
                tone_power: f_tone_power,
                no_fix: f_no_fix,
                data_powers: f_data_powers,
                rounds: f_rounds,
                ..
            } => {
                let _: &f64 = f_x_m;
                let _: &f64 = f_y_m;
                let _: &f64 = f_rate_bps;
                let _: &bool = f_feasible;
                let _: &std::option::Option<usize> = f_serving_led;
                let _: &std::option::Option<f64> = f_crlb_rmse_m;
                let _: &std::option::Option<f64> = f_data_power;
                let _: &std::option::Option<f64> = f_least_gain;
                let _: &f64 = f_max_rate_bps;
                let _: &std::option::Option<vlpc::dsp::allocation::Limit> = f_limit;
                let _: &std::option::Option<vlpc::dsp::allocation::Solver> = f_solver;
                let _: &std::option::Option<std::vec::Vec<f64>> = f_tone_power;
                let _: &std::option::Option<vlpc::dsp::position::NoFix> = f_no_fix;
                let _: &std::option::Option<std::vec::Vec<f64>> = f_data_powers;
                let _: &std::vec::Vec<vlpc::dsp::allocation::Round> = f_rounds;
            }
        }
    }
    fn warning(a0: &[vlpc::jobs::Answer]) -> std::option::Option<std::string::String> {
        <vlpc::jobs::Answer>::warning(a0)
    }
    fn traits()
    where
        vlpc::jobs::Answer: serde::Serialize,
        vlpc::jobs::Answer: std::clone::Clone,
        vlpc::jobs::Answer: std::default::Default,
        vlpc::jobs::Answer: std::fmt::Debug,
        vlpc::jobs::Answer: std::marker::Send,
        vlpc::jobs::Answer: std::marker::Sync,
        vlpc::jobs::Answer: std::marker::Unpin,
        vlpc::jobs::Answer: std::panic::RefUnwindSafe,
        vlpc::jobs::Answer: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::jobs::Calibrate as _;
    fn shape<'a>(value: &vlpc::jobs::Calibrate<'a>) {
        match value {
            vlpc::jobs::Calibrate { .. } => {}
        }
    }
    const _: () = {
        fn new<'a>(a0: vlpc::io::Table, a1: &'a vlpc::io::RoomFile) -> vlpc::jobs::Calibrate<'a> {
            <vlpc::jobs::Calibrate<'a>>::new(a0, a1)
        }
        fn unlabelled<'a>(a0: vlpc::io::Table, a1: &'a vlpc::io::RoomFile) -> vlpc::jobs::Calibrate<'a> {
            <vlpc::jobs::Calibrate<'a>>::unlabelled(a0, a1)
        }
        fn unlabelled_capture<'a>(
            a0: &str,
            a1: impl std::ops::Fn() -> vlpc::jobs::Replay + 'a,
            a2: &'a vlpc::io::RoomFile,
        ) -> vlpc::jobs::Calibrate<'a> {
            <vlpc::jobs::Calibrate<'a>>::unlabelled_capture(a0, a1, a2)
        }
        fn attitude<'a>(
            a0: vlpc::jobs::Calibrate<'a>,
            a1: impl std::convert::AsRef<std::path::Path>,
        ) -> vlpc::jobs::Calibrate<'a> {
            <vlpc::jobs::Calibrate<'a>>::attitude(a0, a1)
        }
        fn monitor<'a>(a0: vlpc::jobs::Calibrate<'a>, a1: vlpc::jobs::Monitor) -> vlpc::jobs::Calibrate<'a> {
            <vlpc::jobs::Calibrate<'a>>::monitor(a0, a1)
        }
        fn threads<'a>(a0: vlpc::jobs::Calibrate<'a>, a1: usize) -> vlpc::jobs::Calibrate<'a> {
            <vlpc::jobs::Calibrate<'a>>::threads(a0, a1)
        }
        fn run<'a>(a0: vlpc::jobs::Calibrate<'a>) -> vlpc::Result<vlpc::jobs::Calibrated> {
            <vlpc::jobs::Calibrate<'a>>::run(a0)
        }
    };
    fn traits()
    where
        vlpc::jobs::Calibrate<'static>: std::marker::Unpin,
    {
    }
};

const _: () = {
    use vlpc::jobs::Calibrated as _;
    fn shape(value: &vlpc::jobs::Calibrated) {
        match value {
            vlpc::jobs::Calibrated { .. } => {}
        }
    }
    fn room<'this>(a0: &'this vlpc::jobs::Calibrated) -> &'this vlpc::io::RoomFile {
        <vlpc::jobs::Calibrated>::room(a0)
    }
    fn position_error_m<'this>(a0: &'this vlpc::jobs::Calibrated) -> f64 {
        <vlpc::jobs::Calibrated>::position_error_m(a0)
    }
    fn warnings<'this>(a0: &'this vlpc::jobs::Calibrated) -> &'this [std::string::String] {
        <vlpc::jobs::Calibrated>::warnings(a0)
    }
    fn fields<'this>(a0: &'this vlpc::jobs::Calibrated) -> serde_json::Value {
        <vlpc::jobs::Calibrated>::fields(a0)
    }
    fn save_report<'this>(
        a0: &'this vlpc::jobs::Calibrated,
        a1: impl std::convert::AsRef<std::path::Path>,
    ) -> vlpc::Result<()> {
        <vlpc::jobs::Calibrated>::save_report(a0, a1)
    }
    fn traits()
    where
        vlpc::jobs::Calibrated: std::fmt::Display,
        vlpc::jobs::Calibrated: std::marker::Send,
        vlpc::jobs::Calibrated: std::marker::Sync,
        vlpc::jobs::Calibrated: std::marker::Unpin,
        vlpc::jobs::Calibrated: std::panic::RefUnwindSafe,
        vlpc::jobs::Calibrated: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::jobs::Case as _;
    fn shape(value: &vlpc::jobs::Case) {
        match value {
            vlpc::jobs::Case { at_m: f_at_m, goal: f_goal, outage: f_outage, .. } => {
                let _: &[f64; 2] = f_at_m;
                let _: &vlpc::jobs::Goal = f_goal;
                let _: &f64 = f_outage;
            }
        }
    }
    fn new(a0: [f64; 2], a1: vlpc::jobs::Goal) -> vlpc::jobs::Case {
        <vlpc::jobs::Case>::new(a0, a1)
    }
    fn outage(a0: vlpc::jobs::Case, a1: f64) -> vlpc::jobs::Case {
        <vlpc::jobs::Case>::outage(a0, a1)
    }
    fn traits()
    where
        vlpc::jobs::Case: std::clone::Clone,
        vlpc::jobs::Case: std::fmt::Debug,
        vlpc::jobs::Case: std::marker::Copy,
        vlpc::jobs::Case: std::marker::Send,
        vlpc::jobs::Case: std::marker::Sync,
        vlpc::jobs::Case: std::marker::Unpin,
        vlpc::jobs::Case: std::panic::RefUnwindSafe,
        vlpc::jobs::Case: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::jobs::ErrorRate as _;
    fn shape(value: &vlpc::jobs::ErrorRate) {
        match value {
            vlpc::jobs::ErrorRate {
                rate_bps: f_rate_bps,
                qam: f_qam,
                snr_db: f_snr_db,
                bits: f_bits,
                bit_errors: f_bit_errors,
                ber: f_ber,
                ber_low: f_ber_low,
                ber_high: f_ber_high,
                frames: f_frames,
                frame_errors: f_frame_errors,
                fer: f_fer,
                fer_low: f_fer_low,
                fer_high: f_fer_high,
                ..
            } => {
                let _: &u32 = f_rate_bps;
                let _: &usize = f_qam;
                let _: &f64 = f_snr_db;
                let _: &usize = f_bits;
                let _: &usize = f_bit_errors;
                let _: &std::option::Option<f64> = f_ber;
                let _: &std::option::Option<f64> = f_ber_low;
                let _: &std::option::Option<f64> = f_ber_high;
                let _: &usize = f_frames;
                let _: &usize = f_frame_errors;
                let _: &f64 = f_fer;
                let _: &f64 = f_fer_low;
                let _: &f64 = f_fer_high;
            }
        }
    }
    fn save_plot(a0: &[vlpc::jobs::ErrorRate], a1: impl std::convert::AsRef<std::path::Path>) -> vlpc::Result<()> {
        <vlpc::jobs::ErrorRate>::save_plot(a0, a1)
    }
    fn traits()
    where
        vlpc::jobs::ErrorRate: serde::Serialize,
        vlpc::jobs::ErrorRate: std::clone::Clone,
        vlpc::jobs::ErrorRate: std::fmt::Debug,
        vlpc::jobs::ErrorRate: std::marker::Send,
        vlpc::jobs::ErrorRate: std::marker::Sync,
        vlpc::jobs::ErrorRate: std::marker::Unpin,
        vlpc::jobs::ErrorRate: std::panic::RefUnwindSafe,
        vlpc::jobs::ErrorRate: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::jobs::ErrorRates as _;
    fn shape<'a>(value: &vlpc::jobs::ErrorRates<'a>) {
        match value {
            vlpc::jobs::ErrorRates { .. } => {}
        }
    }
    const _: () = {
        fn new<'a>(a0: &'a vlpc::io::RoomFile, a1: &[f64]) -> vlpc::jobs::ErrorRates<'a> {
            <vlpc::jobs::ErrorRates<'a>>::new(a0, a1)
        }
        fn snrs_db<'a>(a0: vlpc::jobs::ErrorRates<'a>, a1: &[f64]) -> vlpc::jobs::ErrorRates<'a> {
            <vlpc::jobs::ErrorRates<'a>>::snrs_db(a0, a1)
        }
        fn variance_ratio<'a>(a0: vlpc::jobs::ErrorRates<'a>, a1: f64) -> vlpc::jobs::ErrorRates<'a> {
            <vlpc::jobs::ErrorRates<'a>>::variance_ratio(a0, a1)
        }
        fn frames<'a>(a0: vlpc::jobs::ErrorRates<'a>, a1: usize) -> vlpc::jobs::ErrorRates<'a> {
            <vlpc::jobs::ErrorRates<'a>>::frames(a0, a1)
        }
        fn seed<'a>(a0: vlpc::jobs::ErrorRates<'a>, a1: u64) -> vlpc::jobs::ErrorRates<'a> {
            <vlpc::jobs::ErrorRates<'a>>::seed(a0, a1)
        }
        fn monitor<'a>(a0: vlpc::jobs::ErrorRates<'a>, a1: vlpc::jobs::Monitor) -> vlpc::jobs::ErrorRates<'a> {
            <vlpc::jobs::ErrorRates<'a>>::monitor(a0, a1)
        }
        fn run<'a>(a0: vlpc::jobs::ErrorRates<'a>) -> vlpc::Result<std::vec::Vec<vlpc::jobs::ErrorRate>> {
            <vlpc::jobs::ErrorRates<'a>>::run(a0)
        }
    };
    fn traits()
    where
        vlpc::jobs::ErrorRates<'static>: std::marker::Send,
        vlpc::jobs::ErrorRates<'static>: std::marker::Sync,
        vlpc::jobs::ErrorRates<'static>: std::marker::Unpin,
    {
    }
};

const _: () = {
    use vlpc::jobs::Estimate as _;
    fn shape(value: &vlpc::jobs::Estimate) {
        match value {
            vlpc::jobs::Estimate { position_m: f_position_m, covariance_m2: f_covariance_m2, .. } => {
                let _: &vlpc::dsp::optics::Point = f_position_m;
                let _: &[[f64; 3]; 3] = f_covariance_m2;
            }
        }
    }
    fn new(a0: vlpc::dsp::optics::Point, a1: [[f64; 3]; 3]) -> vlpc::jobs::Estimate {
        <vlpc::jobs::Estimate>::new(a0, a1)
    }
    fn traits()
    where
        vlpc::jobs::Estimate: serde::Deserialize<'static>,
        vlpc::jobs::Estimate: serde::Serialize,
        vlpc::jobs::Estimate: std::clone::Clone,
        vlpc::jobs::Estimate: std::fmt::Debug,
        vlpc::jobs::Estimate: std::marker::Copy,
        vlpc::jobs::Estimate: std::marker::Send,
        vlpc::jobs::Estimate: std::marker::Sync,
        vlpc::jobs::Estimate: std::marker::Unpin,
        vlpc::jobs::Estimate: std::panic::RefUnwindSafe,
        vlpc::jobs::Estimate: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::jobs::EstimatorInput as _;
    fn shape<'a>(value: &vlpc::jobs::EstimatorInput<'a>) {
        match value {
            vlpc::jobs::EstimatorInput {
                frame: f_frame,
                time_s: f_time_s,
                rss: f_rss,
                gains: f_gains,
                gain_variances: f_gain_variances,
                normal: f_normal,
                height_m: f_height_m,
                proposal: f_proposal,
                ..
            } => {
                let _: &u64 = f_frame;
                let _: &f64 = f_time_s;
                let _: &&'a [f64] = f_rss;
                let _: &&'a [f64] = f_gains;
                let _: &&'a [f64] = f_gain_variances;
                let _: &[f64; 3] = f_normal;
                let _: &f64 = f_height_m;
                let _: &std::option::Option<vlpc::jobs::Estimate> = f_proposal;
            }
        }
    }
    fn traits()
    where
        vlpc::jobs::EstimatorInput<'static>: serde::Serialize,
        vlpc::jobs::EstimatorInput<'static>: std::marker::Send,
        vlpc::jobs::EstimatorInput<'static>: std::marker::Sync,
        vlpc::jobs::EstimatorInput<'static>: std::marker::Unpin,
        vlpc::jobs::EstimatorInput<'static>: std::panic::RefUnwindSafe,
        vlpc::jobs::EstimatorInput<'static>: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::jobs::Goal as _;
    fn shape(value: &vlpc::jobs::Goal) {
        match value {
            vlpc::jobs::Goal::RateBps { 0: f_0 } => {
                let _: &f64 = f_0;
            }
            vlpc::jobs::Goal::Fastest {} => {}
            vlpc::jobs::Goal::FastestWithin { max_crlb_m: f_max_crlb_m } => {
                let _: &f64 = f_max_crlb_m;
            }
            _ => {}
        }
    }
    fn new(a0: f64, a1: std::option::Option<f64>) -> std::option::Option<vlpc::jobs::Goal> {
        <vlpc::jobs::Goal>::new(a0, a1)
    }
    fn traits()
    where
        vlpc::jobs::Goal: std::clone::Clone,
        vlpc::jobs::Goal: std::cmp::PartialEq,
        vlpc::jobs::Goal: std::fmt::Debug,
        vlpc::jobs::Goal: std::fmt::Display,
        vlpc::jobs::Goal: std::marker::Copy,
        vlpc::jobs::Goal: std::marker::Send,
        vlpc::jobs::Goal: std::marker::Sync,
        vlpc::jobs::Goal: std::marker::Unpin,
        vlpc::jobs::Goal: std::panic::RefUnwindSafe,
        vlpc::jobs::Goal: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::jobs::Job as _;
    fn shape<K>(value: &vlpc::jobs::Job<K>) {
        match value {
            vlpc::jobs::Job { .. } => {}
        }
    }
    const _: () = {
        fn room<K: vlpc::jobs::kind::Kind>(a0: vlpc::jobs::Job<K>, a1: &vlpc::io::RoomFile) -> vlpc::jobs::Job<K> {
            <vlpc::jobs::Job<K>>::room(a0, a1)
        }
        fn true_room<K: vlpc::jobs::kind::Kind>(a0: vlpc::jobs::Job<K>, a1: &vlpc::io::RoomFile) -> vlpc::jobs::Job<K> {
            <vlpc::jobs::Job<K>>::true_room(a0, a1)
        }
        fn channel<K: vlpc::jobs::kind::Kind>(
            a0: vlpc::jobs::Job<K>,
            a1: impl std::ops::Fn(&[f32], usize) -> vlpc::Result<std::vec::Vec<f32>> + 'static,
        ) -> vlpc::jobs::Job<K> {
            <vlpc::jobs::Job<K>>::channel(a0, a1)
        }
        fn registry<K: vlpc::jobs::kind::Kind>(
            a0: vlpc::jobs::Job<K>,
            a1: &vlpc::graph::Registry,
        ) -> vlpc::jobs::Job<K> {
            <vlpc::jobs::Job<K>>::registry(a0, a1)
        }
        fn monitor<K: vlpc::jobs::kind::Kind>(a0: vlpc::jobs::Job<K>, a1: vlpc::jobs::Monitor) -> vlpc::jobs::Job<K> {
            <vlpc::jobs::Job<K>>::monitor(a0, a1)
        }
        fn frames<K: vlpc::jobs::kind::Kind>(a0: vlpc::jobs::Job<K>, a1: u64) -> vlpc::jobs::Job<K> {
            <vlpc::jobs::Job<K>>::frames(a0, a1)
        }
        fn seconds<K: vlpc::jobs::kind::Kind>(a0: vlpc::jobs::Job<K>, a1: f64) -> vlpc::jobs::Job<K> {
            <vlpc::jobs::Job<K>>::seconds(a0, a1)
        }
        fn with<K: vlpc::jobs::kind::Kind>(
            a0: vlpc::jobs::Job<K>,
            a1: &str,
            a2: impl serde::Serialize,
        ) -> vlpc::jobs::Job<K> {
            <vlpc::jobs::Job<K>>::with(a0, a1, a2)
        }
        fn with_file<K: vlpc::jobs::kind::Kind>(
            a0: vlpc::jobs::Job<K>,
            a1: &str,
            a2: impl std::convert::AsRef<std::path::Path>,
        ) -> vlpc::jobs::Job<K> {
            <vlpc::jobs::Job<K>>::with_file(a0, a1, a2)
        }
        fn set<K: vlpc::jobs::kind::Kind>(a0: vlpc::jobs::Job<K>, a1: &str) -> vlpc::jobs::Job<K> {
            <vlpc::jobs::Job<K>>::set(a0, a1)
        }
        fn web<K: vlpc::jobs::kind::Kind>(a0: vlpc::jobs::Job<K>, a1: u16) -> vlpc::jobs::Job<K> {
            <vlpc::jobs::Job<K>>::web(a0, a1)
        }
        fn policy<K: vlpc::jobs::kind::Kind>(
            a0: vlpc::jobs::Job<K>,
            a1: impl std::ops::Fn(
                &vlpc::jobs::PolicyInput<'_>,
            ) -> vlpc::Result<std::option::Option<vlpc::jobs::PolicyRequest>>
            + 'static,
        ) -> vlpc::jobs::Job<K> {
            <vlpc::jobs::Job<K>>::policy(a0, a1)
        }
        fn lost_frames<K: vlpc::jobs::kind::Kind>(a0: vlpc::jobs::Job<K>) -> vlpc::jobs::Job<K> {
            <vlpc::jobs::Job<K>>::lost_frames(a0)
        }
        fn estimator<K: vlpc::jobs::kind::Kind>(
            a0: vlpc::jobs::Job<K>,
            a1: impl std::ops::Fn(
                &vlpc::jobs::EstimatorInput<'_>,
            ) -> vlpc::Result<std::option::Option<vlpc::jobs::Estimate>>
            + 'static,
        ) -> vlpc::jobs::Job<K> {
            <vlpc::jobs::Job<K>>::estimator(a0, a1)
        }
        fn pushed<K: vlpc::jobs::kind::Kind>(a0: vlpc::jobs::Job<K>, a1: vlpc::graph::Format) -> vlpc::jobs::Job<K> {
            <vlpc::jobs::Job<K>>::pushed(a0, a1)
        }
        fn keep_samples<K: vlpc::jobs::kind::Kind>(a0: vlpc::jobs::Job<K>, a1: bool) -> vlpc::jobs::Job<K> {
            <vlpc::jobs::Job<K>>::keep_samples(a0, a1)
        }
        fn threads<K: vlpc::jobs::kind::Kind>(a0: vlpc::jobs::Job<K>, a1: usize) -> vlpc::jobs::Job<K> {
            <vlpc::jobs::Job<K>>::threads(a0, a1)
        }
        fn run<K: vlpc::jobs::kind::Kind>(a0: vlpc::jobs::Job<K>) -> vlpc::Result<vlpc::jobs::Outcome<K::Row>> {
            <vlpc::jobs::Job<K>>::run(a0)
        }
        fn start<K: vlpc::jobs::kind::Kind>(a0: vlpc::jobs::Job<K>) -> vlpc::Result<vlpc::jobs::Session<K>> {
            <vlpc::jobs::Job<K>>::start(a0)
        }
    };
    const _: () = {
        fn new(a0: vlpc::graph::Flowgraph) -> vlpc::jobs::Job<vlpc::jobs::kind::Any> {
            <vlpc::jobs::Job<vlpc::jobs::kind::Any>>::new(a0)
        }
        fn load(a0: impl std::convert::AsRef<std::path::Path>) -> vlpc::Result<vlpc::jobs::Job<vlpc::jobs::kind::Any>> {
            <vlpc::jobs::Job<vlpc::jobs::kind::Any>>::load(a0)
        }
        fn built_in(a0: &str) -> vlpc::Result<vlpc::jobs::Job<vlpc::jobs::kind::Any>> {
            <vlpc::jobs::Job<vlpc::jobs::kind::Any>>::built_in(a0)
        }
    };
    const _: () = {
        fn new(a0: &vlpc::io::RoomFile) -> vlpc::jobs::Job<vlpc::jobs::kind::Transmitter> {
            <vlpc::jobs::Job<vlpc::jobs::kind::Transmitter>>::new(a0)
        }
    };
    const _: () = {
        fn new(a0: vlpc::io::Capture, a1: &vlpc::io::RoomFile) -> vlpc::jobs::Job<vlpc::jobs::kind::Receiver> {
            <vlpc::jobs::Job<vlpc::jobs::kind::Receiver>>::new(a0, a1)
        }
        fn in_room(a0: &vlpc::io::RoomFile) -> vlpc::jobs::Job<vlpc::jobs::kind::Receiver> {
            <vlpc::jobs::Job<vlpc::jobs::kind::Receiver>>::in_room(a0)
        }
        fn tones_only(
            a0: vlpc::jobs::Job<vlpc::jobs::kind::Receiver>,
            a1: bool,
        ) -> vlpc::jobs::Job<vlpc::jobs::kind::Receiver> {
            <vlpc::jobs::Job<vlpc::jobs::kind::Receiver>>::tones_only(a0, a1)
        }
        fn smooth(
            a0: vlpc::jobs::Job<vlpc::jobs::kind::Receiver>,
            a1: bool,
        ) -> vlpc::jobs::Job<vlpc::jobs::kind::Receiver> {
            <vlpc::jobs::Job<vlpc::jobs::kind::Receiver>>::smooth(a0, a1)
        }
    };
    const _: () = {
        fn new(a0: vlpc::io::Table, a1: &vlpc::io::RoomFile) -> vlpc::jobs::Job<vlpc::jobs::kind::Locator> {
            <vlpc::jobs::Job<vlpc::jobs::kind::Locator>>::new(a0, a1)
        }
        fn smooth(
            a0: vlpc::jobs::Job<vlpc::jobs::kind::Locator>,
            a1: bool,
        ) -> vlpc::jobs::Job<vlpc::jobs::kind::Locator> {
            <vlpc::jobs::Job<vlpc::jobs::kind::Locator>>::smooth(a0, a1)
        }
    };
    fn traits()
    where
        vlpc::jobs::Job<f32>: std::marker::Unpin,
    {
    }
};

const _: () = {
    use vlpc::jobs::Layout as _;
    fn shape(value: &vlpc::jobs::Layout) {
        match value {
            vlpc::jobs::Layout { .. } => {}
        }
    }
    fn new(a0: std::vec::Vec<vlpc::dsp::optics::Point>) -> vlpc::jobs::Layout {
        <vlpc::jobs::Layout>::new(a0)
    }
    fn grid(a0: [usize; 2], a1: [f64; 2], a2: f64) -> vlpc::Result<vlpc::jobs::Layout> {
        <vlpc::jobs::Layout>::grid(a0, a1, a2)
    }
    fn from_table(a0: vlpc::io::Table, a1: std::option::Option<f64>) -> vlpc::Result<vlpc::jobs::Layout> {
        <vlpc::jobs::Layout>::from_table(a0, a1)
    }
    fn receiver_height_m(a0: vlpc::jobs::Layout, a1: f64) -> vlpc::jobs::Layout {
        <vlpc::jobs::Layout>::receiver_height_m(a0, a1)
    }
    fn fov_half_angle_deg(a0: vlpc::jobs::Layout, a1: f64) -> vlpc::jobs::Layout {
        <vlpc::jobs::Layout>::fov_half_angle_deg(a0, a1)
    }
    fn lean_deg(a0: vlpc::jobs::Layout, a1: f64) -> vlpc::jobs::Layout {
        <vlpc::jobs::Layout>::lean_deg(a0, a1)
    }
    fn bounds_m(a0: vlpc::jobs::Layout, a1: [[f64; 2]; 2]) -> vlpc::jobs::Layout {
        <vlpc::jobs::Layout>::bounds_m(a0, a1)
    }
    fn tones(a0: vlpc::jobs::Layout, a1: usize) -> vlpc::jobs::Layout {
        <vlpc::jobs::Layout>::tones(a0, a1)
    }
    fn band_hz(a0: vlpc::jobs::Layout, a1: [f64; 2]) -> vlpc::jobs::Layout {
        <vlpc::jobs::Layout>::band_hz(a0, a1)
    }
    fn seed(a0: vlpc::jobs::Layout, a1: u64) -> vlpc::jobs::Layout {
        <vlpc::jobs::Layout>::seed(a0, a1)
    }
    fn run<'this>(a0: &'this vlpc::jobs::Layout) -> vlpc::Result<vlpc::io::RoomFile> {
        <vlpc::jobs::Layout>::run(a0)
    }
    fn traits()
    where
        vlpc::jobs::Layout: std::clone::Clone,
        vlpc::jobs::Layout: std::fmt::Debug,
        vlpc::jobs::Layout: std::marker::Send,
        vlpc::jobs::Layout: std::marker::Sync,
        vlpc::jobs::Layout: std::marker::Unpin,
        vlpc::jobs::Layout: std::panic::RefUnwindSafe,
        vlpc::jobs::Layout: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::jobs::Locate as _;
    fn alias(value: vlpc::jobs::Locate) -> vlpc::jobs::Job<vlpc::jobs::kind::Locator> {
        value
    }
};

const _: () = {
    use vlpc::jobs::Model as _;
    fn shape(value: &vlpc::jobs::Model) {
        match value {
            vlpc::jobs::Model { .. } => {}
        }
    }
    fn new(a0: &vlpc::io::RoomFile, a1: std::option::Option<f64>) -> vlpc::Result<vlpc::jobs::Model> {
        <vlpc::jobs::Model>::new(a0, a1)
    }
    fn assumption<'this>(a0: &'this vlpc::jobs::Model) -> std::option::Option<&'this str> {
        <vlpc::jobs::Model>::assumption(a0)
    }
    fn set_attitude<'this>(a0: &'this mut vlpc::jobs::Model, a1: vlpc::dsp::optics::Attitude) {
        <vlpc::jobs::Model>::set_attitude(a0, a1)
    }
    fn gains<'this>(
        a0: &'this vlpc::jobs::Model,
        a1: vlpc::dsp::optics::Point,
    ) -> impl std::iter::Iterator<Item = (f64, [f64; 3])> {
        <vlpc::jobs::Model>::gains(a0, a1)
    }
    fn fisher<'this>(
        a0: &'this vlpc::jobs::Model,
        a1: vlpc::dsp::optics::Point,
        a2: &[f64],
    ) -> vlpc::Result<vlpc::dsp::optics::Fisher> {
        <vlpc::jobs::Model>::fisher(a0, a1, a2)
    }
    fn crlb_rmse_m<'this>(a0: &'this vlpc::jobs::Model, a1: vlpc::dsp::optics::Point, a2: &[f64]) -> vlpc::Result<f64> {
        <vlpc::jobs::Model>::crlb_rmse_m(a0, a1, a2)
    }
    fn rate_bps<'this>(a0: &'this vlpc::jobs::Model, a1: vlpc::dsp::optics::Point, a2: &[f64]) -> vlpc::Result<f64> {
        <vlpc::jobs::Model>::rate_bps(a0, a1, a2)
    }
    fn outage<'this>(
        a0: &'this vlpc::jobs::Model,
        a1: vlpc::dsp::optics::Point,
        a2: &[f64],
        a3: &[f64],
        a4: f64,
    ) -> vlpc::Result<std::option::Option<f64>> {
        <vlpc::jobs::Model>::outage(a0, a1, a2, a3, a4)
    }
    fn traits()
    where
        vlpc::jobs::Model: std::clone::Clone,
        vlpc::jobs::Model: std::marker::Send,
        vlpc::jobs::Model: std::marker::Sync,
        vlpc::jobs::Model: std::marker::Unpin,
        vlpc::jobs::Model: std::panic::RefUnwindSafe,
        vlpc::jobs::Model: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::jobs::Monitor as _;
    fn shape(value: &vlpc::jobs::Monitor) {
        match value {
            vlpc::jobs::Monitor { .. } => {}
        }
    }
    fn on_progress(
        a0: vlpc::jobs::Monitor,
        a1: impl std::ops::Fn(vlpc::jobs::Progress) + std::marker::Send + std::marker::Sync + 'static,
    ) -> vlpc::jobs::Monitor {
        <vlpc::jobs::Monitor>::on_progress(a0, a1)
    }
    fn on_note(
        a0: vlpc::jobs::Monitor,
        a1: impl std::ops::Fn(&str) + std::marker::Send + std::marker::Sync + 'static,
    ) -> vlpc::jobs::Monitor {
        <vlpc::jobs::Monitor>::on_note(a0, a1)
    }
    fn cancel_when(
        a0: vlpc::jobs::Monitor,
        a1: impl std::ops::Fn() -> bool + std::marker::Send + std::marker::Sync + 'static,
    ) -> vlpc::jobs::Monitor {
        <vlpc::jobs::Monitor>::cancel_when(a0, a1)
    }
    fn is_cancelled<'this>(a0: &'this vlpc::jobs::Monitor) -> bool {
        <vlpc::jobs::Monitor>::is_cancelled(a0)
    }
    fn traits()
    where
        vlpc::jobs::Monitor: std::clone::Clone,
        vlpc::jobs::Monitor: std::default::Default,
        vlpc::jobs::Monitor: std::marker::Send,
        vlpc::jobs::Monitor: std::marker::Sync,
        vlpc::jobs::Monitor: std::marker::Unpin,
    {
    }
};

const _: () = {
    use vlpc::jobs::Outcome as _;
    fn shape<Row>(value: &vlpc::jobs::Outcome<Row>) {
        match value {
            vlpc::jobs::Outcome { .. } => {}
        }
    }
    const _: () = {
        fn summary<'this, Row>(a0: &'this vlpc::jobs::Outcome<Row>) -> &'this vlpc::graph::Summary {
            <vlpc::jobs::Outcome<Row>>::summary(a0)
        }
        fn rows<'this, Row>(a0: &'this vlpc::jobs::Outcome<Row>) -> &'this [Row] {
            <vlpc::jobs::Outcome<Row>>::rows(a0)
        }
        fn samples<Row>(
            a0: vlpc::jobs::Outcome<Row>,
        ) -> std::option::Option<(std::vec::Vec<f32>, vlpc::graph::Format)> {
            <vlpc::jobs::Outcome<Row>>::samples(a0)
        }
        fn times<'this, Row>(a0: &'this vlpc::jobs::Outcome<Row>) -> &'this [vlpc::graph::BlockTime] {
            <vlpc::jobs::Outcome<Row>>::times(a0)
        }
    };
    fn traits()
    where
        vlpc::jobs::Outcome<f32>: std::clone::Clone,
        vlpc::jobs::Outcome<f32>: std::fmt::Debug,
        vlpc::jobs::Outcome<f32>: std::marker::Send,
        vlpc::jobs::Outcome<f32>: std::marker::Sync,
        vlpc::jobs::Outcome<f32>: std::marker::Unpin,
        vlpc::jobs::Outcome<f32>: std::panic::RefUnwindSafe,
        vlpc::jobs::Outcome<f32>: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::jobs::PolicyInput as _;
    fn shape<'a>(value: &vlpc::jobs::PolicyInput<'a>) {
        match value {
            vlpc::jobs::PolicyInput {
                receiver: f_receiver,
                frame: f_frame,
                time_s: f_time_s,
                is_lost: f_is_lost,
                gains: f_gains,
                gain_variances: f_gain_variances,
                noise_density: f_noise_density,
                snr_db: f_snr_db,
                payload_ok: f_payload_ok,
                position_m: f_position_m,
                expected_rmse_m: f_expected_rmse_m,
                track_m: f_track_m,
                velocity_m_s: f_velocity_m_s,
                serving_led: f_serving_led,
                sent: f_sent,
                proposal: f_proposal,
                ..
            } => {
                let _: &usize = f_receiver;
                let _: &u64 = f_frame;
                let _: &f64 = f_time_s;
                let _: &bool = f_is_lost;
                let _: &&'a [f64] = f_gains;
                let _: &&'a [f64] = f_gain_variances;
                let _: &f64 = f_noise_density;
                let _: &std::option::Option<f64> = f_snr_db;
                let _: &std::option::Option<bool> = f_payload_ok;
                let _: &std::option::Option<vlpc::dsp::optics::Point> = f_position_m;
                let _: &std::option::Option<f64> = f_expected_rmse_m;
                let _: &std::option::Option<vlpc::dsp::optics::Point> = f_track_m;
                let _: &std::option::Option<[f64; 3]> = f_velocity_m_s;
                let _: &std::option::Option<usize> = f_serving_led;
                let _: &vlpc::jobs::PolicyRequest = f_sent;
                let _: &vlpc::jobs::PolicyRequest = f_proposal;
            }
        }
    }
    fn traits()
    where
        vlpc::jobs::PolicyInput<'static>: serde::Serialize,
        vlpc::jobs::PolicyInput<'static>: std::marker::Send,
        vlpc::jobs::PolicyInput<'static>: std::marker::Sync,
        vlpc::jobs::PolicyInput<'static>: std::marker::Unpin,
        vlpc::jobs::PolicyInput<'static>: std::panic::RefUnwindSafe,
        vlpc::jobs::PolicyInput<'static>: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::jobs::PolicyRequest as _;
    fn shape(value: &vlpc::jobs::PolicyRequest) {
        match value {
            vlpc::jobs::PolicyRequest {
                tone_amplitudes: f_tone_amplitudes,
                data_amplitude: f_data_amplitude,
                joint_amplitudes: f_joint_amplitudes,
                serving_led: f_serving_led,
                rate_bps: f_rate_bps,
                least_gain: f_least_gain,
                ..
            } => {
                let _: &std::vec::Vec<f64> = f_tone_amplitudes;
                let _: &f64 = f_data_amplitude;
                let _: &std::option::Option<std::vec::Vec<f64>> = f_joint_amplitudes;
                let _: &std::option::Option<usize> = f_serving_led;
                let _: &f64 = f_rate_bps;
                let _: &std::option::Option<f64> = f_least_gain;
            }
        }
    }
    fn traits()
    where
        vlpc::jobs::PolicyRequest: serde::Deserialize<'static>,
        vlpc::jobs::PolicyRequest: serde::Serialize,
        vlpc::jobs::PolicyRequest: std::clone::Clone,
        vlpc::jobs::PolicyRequest: std::default::Default,
        vlpc::jobs::PolicyRequest: std::fmt::Debug,
        vlpc::jobs::PolicyRequest: std::marker::Send,
        vlpc::jobs::PolicyRequest: std::marker::Sync,
        vlpc::jobs::PolicyRequest: std::marker::Unpin,
        vlpc::jobs::PolicyRequest: std::panic::RefUnwindSafe,
        vlpc::jobs::PolicyRequest: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::jobs::Progress as _;
    fn shape(value: &vlpc::jobs::Progress) {
        match value {
            vlpc::jobs::Progress { stage: f_stage, done: f_done, total: f_total, .. } => {
                let _: &vlpc::jobs::Stage = f_stage;
                let _: &f64 = f_done;
                let _: &std::option::Option<f64> = f_total;
            }
        }
    }
    fn traits()
    where
        vlpc::jobs::Progress: std::clone::Clone,
        vlpc::jobs::Progress: std::cmp::PartialEq,
        vlpc::jobs::Progress: std::fmt::Debug,
        vlpc::jobs::Progress: std::marker::Copy,
        vlpc::jobs::Progress: std::marker::Send,
        vlpc::jobs::Progress: std::marker::Sync,
        vlpc::jobs::Progress: std::marker::Unpin,
        vlpc::jobs::Progress: std::panic::RefUnwindSafe,
        vlpc::jobs::Progress: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::jobs::Replay as _;
    fn alias(value: vlpc::jobs::Replay) -> vlpc::jobs::Job<vlpc::jobs::kind::Receiver> {
        value
    }
};

const _: () = {
    use vlpc::jobs::Run as _;
    fn alias(value: vlpc::jobs::Run) -> vlpc::jobs::Job<vlpc::jobs::kind::Any> {
        value
    }
};

const _: () = {
    use vlpc::jobs::Session as _;
    fn shape<K>(value: &vlpc::jobs::Session<K>) {
        match value {
            vlpc::jobs::Session { .. } => {}
        }
    }
    const _: () = {
        fn room<'this, K: vlpc::jobs::kind::Kind>(
            a0: &'this vlpc::jobs::Session<K>,
        ) -> std::option::Option<&'this vlpc::io::RoomFile> {
            <vlpc::jobs::Session<K>>::room(a0)
        }
        fn has_rows<'this, K: vlpc::jobs::kind::Kind>(a0: &'this vlpc::jobs::Session<K>) -> bool {
            <vlpc::jobs::Session<K>>::has_rows(a0)
        }
        fn push<'this, K: vlpc::jobs::kind::Kind>(
            a0: &'this mut vlpc::jobs::Session<K>,
            a1: &[f32],
        ) -> vlpc::Result<std::vec::Vec<K::Row>> {
            <vlpc::jobs::Session<K>>::push(a0, a1)
        }
        fn finish<K: vlpc::jobs::kind::Kind>(a0: vlpc::jobs::Session<K>) -> vlpc::Result<vlpc::jobs::Outcome<K::Row>> {
            <vlpc::jobs::Session<K>>::finish(a0)
        }
        fn finish_with<K: vlpc::jobs::kind::Kind>(
            a0: vlpc::jobs::Session<K>,
            a1: impl std::ops::FnMut(K::Row),
        ) -> vlpc::Result<vlpc::jobs::Outcome<K::Row>> {
            <vlpc::jobs::Session<K>>::finish_with(a0, a1)
        }
    };
    fn traits()
    where
        vlpc::jobs::Session<f32>: std::marker::Unpin,
    {
    }
};

const _: () = {
    use vlpc::jobs::Setup as _;
    fn shape<'a>(value: &vlpc::jobs::Setup<'a>) {
        match value {
            vlpc::jobs::Setup { .. } => {}
        }
    }
    const _: () = {
        fn new<'a>(a0: &'a vlpc::io::RoomFile) -> vlpc::Result<vlpc::jobs::Setup<'a>> {
            <vlpc::jobs::Setup<'a>>::new(a0)
        }
        fn at<'a>(a0: vlpc::jobs::Setup<'a>, a1: [f64; 2]) -> vlpc::jobs::Setup<'a> {
            <vlpc::jobs::Setup<'a>>::at(a0, a1)
        }
        fn card<'a>(a0: vlpc::jobs::Setup<'a>, a1: &str) -> vlpc::Result<vlpc::jobs::Setup<'a>> {
            <vlpc::jobs::Setup<'a>>::card(a0, a1)
        }
        fn monitor<'a>(a0: vlpc::jobs::Setup<'a>, a1: vlpc::jobs::Monitor) -> vlpc::jobs::Setup<'a> {
            <vlpc::jobs::Setup<'a>>::monitor(a0, a1)
        }
        fn duration_s<'this, 'a>(a0: &'this vlpc::jobs::Setup<'a>) -> f64 {
            <vlpc::jobs::Setup<'a>>::duration_s(a0)
        }
        fn write_probe<'this, 'a>(
            a0: &'this vlpc::jobs::Setup<'a>,
            a1: impl std::convert::AsRef<std::path::Path>,
        ) -> vlpc::Result<()> {
            <vlpc::jobs::Setup<'a>>::write_probe(a0, a1)
        }
        fn measure<'this, 'a>(
            a0: &'this vlpc::jobs::Setup<'a>,
            a1: vlpc::io::Capture,
            a2: std::option::Option<vlpc::io::Capture>,
        ) -> vlpc::Result<vlpc::jobs::SetupOutcome> {
            <vlpc::jobs::Setup<'a>>::measure(a0, a1, a2)
        }
        fn play<'this, 'a>(
            a0: &'this vlpc::jobs::Setup<'a>,
            a1: std::option::Option<&(dyn std::ops::Fn() -> vlpc::Result<()>)>,
        ) -> vlpc::Result<vlpc::jobs::SetupOutcome> {
            <vlpc::jobs::Setup<'a>>::play(a0, a1)
        }
    };
    fn traits()
    where
        vlpc::jobs::Setup<'static>: std::marker::Send,
        vlpc::jobs::Setup<'static>: std::marker::Sync,
        vlpc::jobs::Setup<'static>: std::marker::Unpin,
    {
    }
};

const _: () = {
    use vlpc::jobs::SetupOutcome as _;
    fn shape(value: &vlpc::jobs::SetupOutcome) {
        match value {
            vlpc::jobs::SetupOutcome { .. } => {}
        }
    }
    fn faults<'this>(a0: &'this vlpc::jobs::SetupOutcome) -> usize {
        <vlpc::jobs::SetupOutcome>::faults(a0)
    }
    fn room<'this>(a0: &'this vlpc::jobs::SetupOutcome) -> vlpc::Result<vlpc::io::RoomFile> {
        <vlpc::jobs::SetupOutcome>::room(a0)
    }
    fn fields<'this>(a0: &'this vlpc::jobs::SetupOutcome) -> serde_json::Value {
        <vlpc::jobs::SetupOutcome>::fields(a0)
    }
    fn traits()
    where
        vlpc::jobs::SetupOutcome: std::fmt::Display,
        vlpc::jobs::SetupOutcome: std::marker::Send,
        vlpc::jobs::SetupOutcome: std::marker::Sync,
        vlpc::jobs::SetupOutcome: std::marker::Unpin,
        vlpc::jobs::SetupOutcome: std::panic::RefUnwindSafe,
        vlpc::jobs::SetupOutcome: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::jobs::Spot as _;
    fn shape(value: &vlpc::jobs::Spot) {
        match value {
            vlpc::jobs::Spot { gains: f_gains, .. } => {
                let _: &std::vec::Vec<f64> = f_gains;
            }
        }
    }
    fn captured(a0: impl std::ops::Fn() -> vlpc::jobs::Replay) -> vlpc::Result<vlpc::jobs::Spot> {
        <vlpc::jobs::Spot>::captured(a0)
    }
    fn traits()
    where
        vlpc::jobs::Spot: std::clone::Clone,
        vlpc::jobs::Spot: std::fmt::Debug,
        vlpc::jobs::Spot: std::marker::Send,
        vlpc::jobs::Spot: std::marker::Sync,
        vlpc::jobs::Spot: std::marker::Unpin,
        vlpc::jobs::Spot: std::panic::RefUnwindSafe,
        vlpc::jobs::Spot: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::jobs::Stage as _;
    fn shape(value: &vlpc::jobs::Stage) {
        match value {
            vlpc::jobs::Stage::Signal {} => {}
            vlpc::jobs::Stage::Rows {} => {}
            vlpc::jobs::Stage::Checking {} => {}
            vlpc::jobs::Stage::Fitting {} => {}
            _ => {}
        }
    }
    fn traits()
    where
        vlpc::jobs::Stage: std::clone::Clone,
        vlpc::jobs::Stage: std::cmp::Eq,
        vlpc::jobs::Stage: std::cmp::PartialEq,
        vlpc::jobs::Stage: std::fmt::Debug,
        vlpc::jobs::Stage: std::marker::Copy,
        vlpc::jobs::Stage: std::marker::Send,
        vlpc::jobs::Stage: std::marker::Sync,
        vlpc::jobs::Stage: std::marker::Unpin,
        vlpc::jobs::Stage: std::panic::RefUnwindSafe,
        vlpc::jobs::Stage: std::panic::UnwindSafe,
    {
    }
};

const _: () = {
    use vlpc::jobs::Transmit as _;
    fn alias(value: vlpc::jobs::Transmit) -> vlpc::jobs::Job<vlpc::jobs::kind::Transmitter> {
        value
    }
};

const _: () = {
    use vlpc::jobs::kind::Any as _;
    fn shape(value: &vlpc::jobs::kind::Any) {
        match value {
            _ => {}
        }
    }
    fn traits()
    where
        vlpc::jobs::kind::Any: std::marker::Send,
        vlpc::jobs::kind::Any: std::marker::Sync,
        vlpc::jobs::kind::Any: std::marker::Unpin,
        vlpc::jobs::kind::Any: std::panic::RefUnwindSafe,
        vlpc::jobs::kind::Any: std::panic::UnwindSafe,
        vlpc::jobs::kind::Any: vlpc::jobs::kind::Kind,
    {
    }
};

const _: () = {
    use vlpc::jobs::kind::Kind as _;
};

const _: () = {
    use vlpc::jobs::kind::Locator as _;
    fn shape(value: &vlpc::jobs::kind::Locator) {
        match value {
            _ => {}
        }
    }
    fn traits()
    where
        vlpc::jobs::kind::Locator: std::marker::Send,
        vlpc::jobs::kind::Locator: std::marker::Sync,
        vlpc::jobs::kind::Locator: std::marker::Unpin,
        vlpc::jobs::kind::Locator: std::panic::RefUnwindSafe,
        vlpc::jobs::kind::Locator: std::panic::UnwindSafe,
        vlpc::jobs::kind::Locator: vlpc::jobs::kind::Kind,
    {
    }
};

const _: () = {
    use vlpc::jobs::kind::Receiver as _;
    fn shape(value: &vlpc::jobs::kind::Receiver) {
        match value {
            _ => {}
        }
    }
    fn traits()
    where
        vlpc::jobs::kind::Receiver: std::marker::Send,
        vlpc::jobs::kind::Receiver: std::marker::Sync,
        vlpc::jobs::kind::Receiver: std::marker::Unpin,
        vlpc::jobs::kind::Receiver: std::panic::RefUnwindSafe,
        vlpc::jobs::kind::Receiver: std::panic::UnwindSafe,
        vlpc::jobs::kind::Receiver: vlpc::jobs::kind::Kind,
    {
    }
};

const _: () = {
    use vlpc::jobs::kind::Transmitter as _;
    fn shape(value: &vlpc::jobs::kind::Transmitter) {
        match value {
            _ => {}
        }
    }
    fn traits()
    where
        vlpc::jobs::kind::Transmitter: std::marker::Send,
        vlpc::jobs::kind::Transmitter: std::marker::Sync,
        vlpc::jobs::kind::Transmitter: std::marker::Unpin,
        vlpc::jobs::kind::Transmitter: std::panic::RefUnwindSafe,
        vlpc::jobs::kind::Transmitter: std::panic::UnwindSafe,
        vlpc::jobs::kind::Transmitter: vlpc::jobs::kind::Kind,
    {
    }
};

const _: () = {
    use vlpc::run_program as _;
    fn run_program(a0: std::vec::Vec<std::ffi::OsString>, a1: &vlpc::graph::Registry) -> u8 {
        vlpc::run_program(a0, a1)
    }
};
