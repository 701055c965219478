//! The allocation's promises, on random rooms and by Monte Carlo.

use nalgebra::{Matrix3, Vector3};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;
use rand_xoshiro::Xoshiro256PlusPlus;

use super::*;
use crate::optics::{DiffusePath, Fisher, Led, Receiver, Room};

const ROBUST: [Scheme; 4] = [Scheme::BernsteinPaper, Scheme::Bernstein, Scheme::Cvar, Scheme::Gaussian];
const SQUARE: [[f64; 2]; 4] = [[0.5, 0.5], [2.0, 0.5], [0.5, 2.0], [2.0, 2.0]];

fn room(places: &[[f64; 2]]) -> Room {
    Room::new(places.iter().map(|&[x, y]| Led::at([x, y, 2.5])).collect(), Receiver::new(1.5, 1e-4, 60.0))
}

fn paper_budget() -> Budget {
    Budget {
        symbol_peak: 0.1,
        data_variance: 0.01 / 3.0,
        tone_variance: 0.01 / 3.0,
        dc_bias: 1.0,
        max_optical: 5.0,
        max_electrical: 5.0,
        total_power: 300.0,
        min_tone_power: 0.0,
        bandwidth_hz: 2e7,
        data_noise: 1e-22,
        tone_noise: 1e-22,
        positioning_time_s: 1e-7,
        position_error_m: 0.0,
    }
}

fn problem(room: &Room, at: [f64; 2], scheme: Scheme) -> Problem<'_> {
    Problem { scheme, demand: Demand::RateBps(2e8), ..Problem::new(room, paper_budget(), room.point(at)) }
}

fn fisher(problem: &Problem, allocation: &Allocation) -> Fisher {
    let Budget { tone_variance, tone_noise, positioning_time_s, .. } = problem.budget;
    Fisher::new(problem.room, problem.at_m, &allocation.tone_power, tone_variance, tone_noise, positioning_time_s)
}

/// The share of errors that leave the true gain under the least that was planned for.
fn outage(problem: &Problem, law: ErrorLaw, count: usize) -> f64 {
    let allocation = problem.solve().unwrap();
    let mut covariance = fisher(problem, &allocation).covariance_m2().unwrap();
    for (row, column) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
        covariance[row][column] += problem.extra_covariance_m2[row][column];
        covariance[row][column] += f64::from(row == column) * problem.budget.position_error_m.powi(2);
    }
    let ([x, y, z], led) = (problem.at_m, allocation.serving_led);
    let [led_x, led_y, _] = problem.room.leds[led].position_m;
    let errors = law.errors_m(covariance, [x - led_x, y - led_y], 7).take(count);
    let lost = errors.filter(|[dx, dy]| problem.room.gain(led, [x + dx, y + dy, z]) < allocation.least_gain);
    lost.count() as f64 / count as f64
}

/// The CRLB, infinite where the problem is infeasible, once the answer has been held to the limits.
fn checked_crlb(problem: &Problem) -> f64 {
    let allocation = match problem.solve() {
        Err(Error::Infeasible(_)) => return f64::INFINITY,
        outcome => outcome.unwrap(),
    };
    let (budget, tones, data) = (problem.budget, &allocation.tone_power, allocation.data_power);
    let (own, slack) = (tones[allocation.serving_led], 1.0 + 1e-10);
    let swing = if problem.headroom == Headroom::Peak { (own.sqrt() + data.sqrt()).powi(2) } else { own + data };
    let electrical = |tone: f64, data: f64| 1.0 + budget.tone_variance * tone + budget.data_variance * data;
    for &tone in tones {
        assert!(tone >= budget.min_tone_power && tone <= 100.0 * slack);
        assert!(electrical(tone, 0.0) <= budget.max_electrical * slack);
    }
    assert!(swing <= 100.0 * slack && electrical(own, data) <= budget.max_electrical * slack);
    assert!(tones.iter().sum::<f64>() + data <= budget.total_power * slack && data >= problem.least_data_power);
    assert!(allocation.least_gain <= problem.room.gain(allocation.serving_led, problem.at_m) * (1.0 + 1e-6));
    assert!((fisher(problem, &allocation).crlb_rmse_m().unwrap() / allocation.crlb_rmse_m - 1.0).abs() < 1e-4);
    allocation.crlb_rmse_m
}

prop_compose! {
    /// LEDs anywhere, some out of view, or nearly in a line; the receiver anywhere, or right under one.
    fn scenes()(
        places in prop::collection::vec([0.0..3.0, 0.0..3.0], 3..12),
        depth in prop::sample::select(vec![1.0, 1.0, 1e-3]),
        at in prop::option::weighted(0.75, [0.5..2.5, 0.5..2.5]),
        (total, electrical, noise) in (50.0..600.0, 1.1..1.6, -25.0..-21.0),
        floor in prop::option::of(0.0..3.0),
        error_m in prop::option::of(0.0..0.05),
    ) -> (Room, Budget, [f64; 2]) {
        let places: Vec<[f64; 2]> = places.iter().map(|&[x, y]: &[f64; 2]| [x, y * depth]).collect();
        let budget = Budget {
            total_power: total,
            max_electrical: electrical,
            tone_noise: 10f64.powf(noise) * depth,
            min_tone_power: floor.unwrap_or(0.0),
            position_error_m: error_m.unwrap_or(0.0),
            ..paper_budget()
        };
        (room(&places), budget, at.map_or(places[0], |[x, y]: [f64; 2]| [x, y * depth]))
    }
}

fn config(cases: u32) -> ProptestConfig {
    ProptestConfig { cases, rng_seed: RngSeed::Fixed(3), failure_persistence: None, ..ProptestConfig::default() }
}

proptest! {
    #![proptest_config(config(200))]

    #[test]
    fn limits_hold_and_more_caution_never_improves_the_bound(
        (room, budget, at) in scenes(),
        headroom in prop::sample::select(Headroom::ALL),
        outage in 0.001..0.45,
        rate_bps in 1e7..2.9e8,
    ) {
        let base = Problem { budget, headroom, outage, demand: Demand::RateBps(rate_bps), ..problem(&room, at, Scheme::Perfect) };
        prop_assume!(base.solve() != Err(Error::Singular));
        let no_better = |looser: f64, stricter: f64| stricter >= looser * (1.0 - 1e-6);
        let [_, bernstein, cvar, gaussian] = ROBUST.map(|scheme| {
            let crlb = checked_crlb(&Problem { scheme, ..base });
            assert!(no_better(crlb, checked_crlb(&Problem { scheme, outage: 0.5 * outage, ..base })));
            assert!(no_better(crlb, checked_crlb(&Problem { scheme, demand: Demand::RateBps(1.1 * rate_bps), ..base })));
            crlb
        });
        prop_assert!(no_better(checked_crlb(&base), gaussian));
        prop_assert!(no_better(gaussian, bernstein) && no_better(gaussian, cvar));
    }

    #[test]
    fn the_highest_demand_can_be_met_and_no_more(
        (room, budget, at) in scenes(),
        headroom in prop::sample::select(Headroom::ALL),
        scheme in prop::sample::select(&ROBUST[..]),
    ) {
        let base = Problem { budget, headroom, least_data_power: 1.0, ..problem(&room, at, scheme) };
        prop_assume!(base.solve() != Err(Error::Singular));
        let highest = base.highest_demand().unwrap();
        assert!(checked_crlb(&Problem { demand: Demand::RateBps(highest.rate_bps), ..base }).is_finite());
        let more = Problem { demand: Demand::ReceivedPower(1.0001 * highest.received_power), ..base };
        assert!(matches!(more.solve(), Err(Error::Infeasible(_))));
    }
}

proptest! {
    #![proptest_config(config(40))]

    #[test]
    fn the_structured_solver_agrees_with_clarabel(
        (room, budget, at) in scenes(),
        headroom in prop::sample::select(Headroom::ALL),
        scheme in prop::sample::select(&ROBUST[..]),
        share in 0.01..0.99,
    ) {
        let mut own = Problem { budget, headroom, ..problem(&room, at, scheme) };
        prop_assume!(own.solve() != Err(Error::Singular));
        own.demand = Demand::ReceivedPower(share * own.highest_demand().unwrap().received_power);
        prop_assert_eq!(own.solve().unwrap().solver, Solver::Structured);
        let ratio = checked_crlb(&own) / checked_crlb(&Problem { solver: Solver::Clarabel, ..own });
        prop_assert!((ratio - 1.0).abs() < 1e-5, "{ratio}");
    }
}

#[test]
fn each_scheme_keeps_or_misses_its_outage_over_a_million_errors() {
    let room = room(&SQUARE);
    // The outage asked for, and what the paper's constants give in a separate calculation with SciPy.
    for (target, papers) in [(0.01, 0.0156), (0.001, 0.0042)] {
        let measure = |scheme, law| {
            let problem = Problem { outage: target, headroom: Headroom::PowerSum, ..problem(&room, [1.15; 2], scheme) };
            outage(&problem, law, 1_000_000)
        };
        let near = |measured: f64, expected: f64| (measured - expected).abs() < 4e-3 * expected.sqrt();
        let [paper, bernstein, cvar, gaussian] = ROBUST.map(|scheme| measure(scheme, ErrorLaw::Gaussian));
        assert!(near(gaussian, target) && near(paper, papers), "{gaussian} and {paper}");
        assert!(bernstein < target && cvar < target);
        for law in [ErrorLaw::HeavyTailed, ErrorLaw::TwoPoint] {
            assert!(measure(Scheme::Cvar, law) < target && measure(Scheme::Gaussian, law) > target, "{law:?}");
        }
    }
}

#[test]
fn gaussian_meets_its_outage_with_tilt_a_narrow_beam_and_extra_error() {
    let mut room = room(&SQUARE);
    room.receiver.normal = [0.2, 0.0, 0.96f64.sqrt()];
    room.leds.iter_mut().for_each(|led| led.lambertian_order = 2.5);
    let mut problem = Problem { outage: 0.05, ..problem(&room, [0.9, 1.0], Scheme::Gaussian) };
    problem.budget.position_error_m = 0.01;
    problem.extra_covariance_m2 = [[2e-4, 1e-4], [1e-4, 1e-4]];
    let measured = outage(&problem, ErrorLaw::Gaussian, 200_000);
    assert!((measured - 0.05).abs() < 0.003, "{measured}");
}

/// The share of errors in x, y and z, drawn from the whole bound, that leave the gain under the least planned for.
fn outage_in_space(problem: &Problem, count: usize) -> f64 {
    let allocation = problem.solve().unwrap();
    let covariance = Matrix3::from(fisher(problem, &allocation).position_covariance_m2().unwrap());
    let mut eigen = covariance.symmetric_eigen();
    eigen.eigenvalues.apply(|variance| *variance = variance.max(0.0).sqrt());
    let (root, mut random) = (eigen.recompose(), Xoshiro256PlusPlus::seed_from_u64(7));
    let is_lost = |_: &usize| {
        let at_m = Vector3::from(problem.at_m) + root * Vector3::from_fn(|_, _| random.sample(StandardNormal));
        problem.room.gain(allocation.serving_led, at_m.into()) < allocation.least_gain
    };
    (0..count).filter(is_lost).count() as f64 / count as f64
}

#[test]
fn the_promise_holds_where_the_height_or_the_gain_is_unknown() {
    let six = [&SQUARE[..], &[[1.25, 0.8], [1.0, 1.9]]].concat();
    for (places, at, order, solve_height, solve_gain) in [
        (&SQUARE[..], [1.1, 1.2], 1.0, true, false),
        (&SQUARE, [1.1, 1.2], 3.0, true, false),
        (&SQUARE, [1.1, 1.2], 1.0, false, true),
        (&six, [1.25, 0.8], 1.0, true, false),
        (&six, [1.1, 1.2], 1.0, true, true),
    ] {
        let mut room = room(places);
        room.receiver = Receiver { solve_height, solve_gain, ..room.receiver };
        room.leds.iter_mut().for_each(|led| led.lambertian_order = order);
        let [gaussian, bernstein, cvar] = [Scheme::Gaussian, Scheme::Bernstein, Scheme::Cvar].map(|scheme| {
            let problem = Problem { demand: Demand::RateBps(1e8), ..problem(&room, at, scheme) };
            assert!(checked_crlb(&problem).is_finite());
            outage_in_space(&problem, 100_000)
        });
        assert!(
            (0.005..0.012).contains(&gaussian) && bernstein < 0.01 && cvar < 0.01,
            "{at:?}: {gaussian}, {bernstein}, {cvar}"
        );
    }
}

proptest! {
    #![proptest_config(config(20))]

    #[test]
    fn the_solvers_agree_where_the_height_or_the_gain_is_unknown(
        (mut room, budget, at) in scenes(),
        (solve_height, solve_gain) in prop::sample::select(vec![(true, false), (false, true), (true, true)]),
        scheme in prop::sample::select(vec![Scheme::Perfect, Scheme::Bernstein, Scheme::Cvar, Scheme::CvarSca, Scheme::Gaussian]),
        share in 0.01..0.9,
    ) {
        room.receiver = Receiver { solve_height, solve_gain, ..room.receiver };
        let mut own = Problem { budget, ..problem(&room, at, scheme) };
        prop_assume!(own.highest_demand() != Err(Error::Singular));
        own.demand = Demand::ReceivedPower(share * own.highest_demand().unwrap().received_power);
        let other = Problem { solver: Solver::Clarabel, ..own };
        own.scheme = if scheme == Scheme::CvarSca { Scheme::Cvar } else { scheme };
        prop_assert_eq!(own.solve().unwrap().solver, Solver::Structured);
        let ratio = checked_crlb(&own) / checked_crlb(&other);
        prop_assert!((ratio - 1.0).abs() < 1e-3, "{ratio}");
    }
}

#[test]
fn blocked_leds_keep_their_floor_and_beacons_inform_but_never_serve() {
    let mut room = room(&SQUARE);
    room.leds[0].beacon = true;
    let mut problem = problem(&room, [1.0, 1.1], Scheme::Bernstein);
    problem.budget.min_tone_power = 2.0;
    problem.unseen_leds = [2].into_iter().collect();
    let mut allocation = problem.solve().unwrap();
    assert_eq!((allocation.serving_led, allocation.tone_power[0], allocation.tone_power[2]), (1, 0.0, 2.0));
    allocation.tone_power[2] = 0.0;
    assert!((fisher(&problem, &allocation).crlb_rmse_m().unwrap() / allocation.crlb_rmse_m - 1.0).abs() < 1e-9);
}

#[test]
fn the_header_gets_its_power_under_every_scheme_even_when_nothing_else_fits() {
    let room = room(&SQUARE);
    for (&scheme, demand) in
        Scheme::ALL.iter().flat_map(|scheme| [0.0, 1e6].map(|rate| (scheme, Demand::RateBps(rate))))
    {
        for floor in [0.0, 64.0] {
            let mut problem = Problem { demand, least_data_power: 4.0, ..problem(&room, [1.1, 1.2], scheme) };
            problem.budget.min_tone_power = floor;
            assert!(checked_crlb(&problem).is_finite());
            assert!((problem.solve().unwrap().data_power - 4.0).abs() < 1e-9, "{scheme} {demand:?} {floor}");
        }
    }
}

#[test]
fn each_kind_of_refusal_is_told_apart() {
    let line = room(&[[0.5, 1.0], [1.0, 1.0], [2.0, 1.0]]);
    assert_eq!(problem(&line, [1.2, 1.0], Scheme::Cvar).solve(), Err(Error::Singular));
    assert_eq!(problem(&line, [1.2, 1.0], Scheme::Equal).solve().unwrap().crlb_rmse_m, f64::INFINITY);

    let room = room(&SQUARE);
    let base = problem(&room, [0.6, 0.7], Scheme::Bernstein);
    assert!(matches!(Problem { outage: 0.5, ..base }.solve(), Err(Error::BadInput(_))));
    assert!(matches!(Problem { demand: Demand::RateBps(f64::NAN), ..base }.solve(), Err(Error::BadInput(_))));
    let limit = |problem: Problem| match (Problem { demand: Demand::RateBps(1e300), ..problem }).solve() {
        Err(Error::Infeasible(highest)) => highest.limit,
        other => panic!("{other:?}"),
    };
    assert_eq!(limit(base), Limit::Optical);
    assert_eq!(limit(Problem { budget: Budget { max_electrical: 1.1, ..base.budget }, ..base }), Limit::Electrical);
    assert_eq!(limit(Problem { budget: Budget { total_power: 20.0, ..base.budget }, ..base }), Limit::TotalPower);
    assert_eq!(limit(Problem { serving_led: Some(3), ..base }), Limit::FieldOfView);
}

#[test]
fn a_link_set_for_200_mbit_gives_191_over_the_diffuse_path() {
    let bound = RateBound::new(&paper_budget()).unwrap();
    let diffuse = bound.diffuse_rate_bps(bound.received_power_for(2e8), &DiffusePath::paper());
    assert!((diffuse - 191.2e6).abs() < 0.05e6, "{diffuse}");
}
