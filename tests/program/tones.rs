//! Tone readings, from a capture to the log, the summary and the report.

use std::f64::consts::{PI, TAU};
use std::process::Command;

use serde_json::Value;

use crate::support::{Desk, quantile, reference};

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let values: Vec<f64> = values.into_iter().collect();
    values.iter().sum::<f64>() / values.len() as f64
}

/// The rows of a table of numbers, without its header.
fn table(path: &str) -> Vec<Vec<f64>> {
    let text = std::fs::read_to_string(reference(path)).unwrap();
    text.lines().skip(1).map(|line| line.split(',').map(|cell| cell.parse().unwrap()).collect()).collect()
}

/// The gains of the four LEDs of `desk` at (x, y), and their gradients, from the closed form.
fn desk_gains(x: f64, y: f64) -> [(f64, [f64; 2]); 4] {
    [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [1.0, 1.0]].map(|[led_x, led_y]| {
        let distance_sq = (x - led_x).powi(2) + (y - led_y).powi(2) + 1.0;
        let gain = 0.7 / PI / distance_sq.powi(2);
        (gain, [led_x - x, led_y - y].map(|towards| 4.0 * gain * towards / distance_sq))
    })
}

#[test]
fn at_rest_with_data_flowing_the_error_is_near_the_bound_of_a_whole_frame() {
    let desk = Desk::new();
    let summary = desk.json("run --room desk --at 0.3,0.4 --noise 2e-3 --rate 16000 --frames 1000 --log log.jsonl");
    let rows = desk.rows("log.jsonl");
    let fixes: Vec<_> = rows.iter().filter(|row| !row["x_m"].is_null()).collect();
    assert!(fixes.len() == 1000 && number(&summary["payload_frames"]) > 990.0, "{summary}");

    // Tr J⁻¹ for a receiver that weights all 2,400 samples alike, and knows the noise.
    let best = mean(fixes.iter().map(|row| {
        let [xx, xy, yy] = [[0, 0], [0, 1], [1, 1]].map(|[a, b]| {
            let terms = desk_gains(0.3, 0.4).into_iter().zip(row["tone_power"].as_array().unwrap());
            terms.map(|((_, slope), power)| 0.5 * 2400.0 / 4e-6 * number(power) * slope[a] * slope[b]).sum::<f64>()
        });
        (xx + yy) / (xx * yy - xy * xy)
    }));
    let error = mean(fixes.iter().map(|row| (number(&row["x_m"]) - 0.3).powi(2) + (number(&row["y_m"]) - 0.4).powi(2)));
    let stated = mean(fixes.iter().map(|row| number(&row["crlb_rmse_m"]).powi(2)));
    assert!((0.9..=1.15).contains(&(error / stated).sqrt()), "{}", (error / stated).sqrt());
    assert!((error / best).sqrt() <= 1.3, "{}", (error / best).sqrt());
    assert!((number(&summary["rmse_m"]) / error.sqrt() - 1.0).abs() < 1e-6);
}

#[test]
fn fixed_tones_at_an_odd_rate_give_the_place_under_dc_and_mains_light() {
    let desk = Desk::new();
    let sample = |n: u32| {
        let time_s = f64::from(n) / 11_025.0;
        let tones = desk_gains(0.8, 0.3).into_iter().zip([1280.1, 1479.9, 1820.15, 2080.0]);
        let light: f64 = tones.map(|((gain, _), hz)| gain * (TAU * hz * time_s).sin()).sum();
        format!("{}\n", 2.5 + light + (TAU * 60.0 * time_s).sin().abs())
    };
    desk.write("scope.txt", (0..11_025).map(sample).collect::<String>());
    let command = "replay scope.txt --sample-rate 11025 --room desk --tones-only --window 0.123 --report report.html";
    let summary = desk.json(command);
    assert_eq!(summary["fixes"], 8);
    let place = &summary["mean_position_m"];
    assert!((number(&place[0]) - 0.8).hypot(number(&place[1]) - 0.3) < 1e-3, "{summary}");
    let page = String::from_utf8(desk.read("report.html")).unwrap();
    assert!(page.contains("Fixes around their mean") && page.contains("Spectrum") && !page.contains("Power split"));
}

#[test]
#[ignore = "needs VLPC_REFERENCE_DATA"]
fn the_wuhan_recording_is_located_and_steady_at_rest() {
    let desk = Desk::new();
    desk.copy(reference("measured/wuhan/capture.wav"), "capture.wav");
    desk.copy(reference("measured/wuhan/room.toml"), "room.toml");
    desk.run("replay capture.wav --room room.toml --tones-only --window 1 --hop 0.1 --log log.jsonl", 0);
    let rows = desk.rows("log.jsonl");

    let error_m = |truth: &Vec<f64>| {
        let after = rows.partition_point(|row| number(&row["time_s"]) < truth[0]);
        let (early, late) = (&rows[after - 1], &rows[after]);
        let share = (truth[0] - number(&early["time_s"])) / 0.1;
        let between = |key: &str| number(&early[key]) * (1.0 - share) + number(&late[key]) * share;
        ["x_m", "y_m", "z_m"].iter().zip(&truth[1..]).map(|(key, at)| (between(key) - at).powi(2)).sum::<f64>().sqrt()
    };
    let median_m = quantile(table("measured/wuhan/truth.csv").iter().map(error_m).collect(), 0.5);
    assert!(median_m <= 0.17, "{median_m}");

    let rest = 42.5..=78.5;
    let resting = || rows.iter().filter(|row| rest.contains(&number(&row["time_s"])));
    let centre = mean(resting().map(|row| number(&row["x_m"])));
    let deviation_m = mean(resting().map(|row| (number(&row["x_m"]) - centre).powi(2))).sqrt();
    assert!(deviation_m <= 0.035, "{deviation_m}");
    let published = table("measured/wuhan/rss.csv");
    for led in 0..6 {
        let expected = mean(published.iter().filter(|row| rest.contains(&row[0])).map(|row| row[led + 1]));
        let ratio = mean(resting().map(|row| number(&row["rss"][led]))) / expected;
        assert!((ratio - 1.0).abs() < 0.02, "LED {}: {ratio}", led + 1);
    }
}

/// Replaces the page with the title of each plot that the browser has laid out at a readable size.
const PROBE: &str = "<script>document.body.textContent = [...document.querySelectorAll('svg')]
    .filter(plot => plot.getBoundingClientRect().width > 300 && plot.querySelectorAll('polyline,circle').length > 5)
    .map(plot => `[${plot.querySelector('text').textContent.trim()}]`).join('')</script>";

#[test]
#[cfg(unix)]
#[ignore = "needs chromium"]
fn a_browser_shows_every_plot_of_the_report() {
    use std::os::unix::fs::MetadataExt;

    let desk = Desk::new();
    desk.run("run --frames 60 --report report.html", 0);
    let page = String::from_utf8(desk.read("report.html")).unwrap();
    assert!(["<script", "<link", "src=", "href=", "url("].iter().all(|outside| !page.contains(outside)));
    desk.write("probed.html", page + PROBE);
    let is_root = desk.path("probed.html").metadata().unwrap().uid() == 0;
    let output = Command::new("chromium")
        .args(["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"])
        .args(["--disable-background-networking", "--disable-component-update", "--dump-dom"])
        .args(is_root.then_some("--no-sandbox"))
        .arg(format!("--user-data-dir={}", desk.path("profile").display()))
        .arg(format!("file://{}", desk.path("probed.html").display()))
        .output()
        .expect("chromium should be on PATH");
    let shown = String::from_utf8_lossy(&output.stdout);
    for title in ["Floor plan", "Error distribution, in 2-D", "Tone levels", "Power split", "Spectrum", "Constellation"]
    {
        assert!(shown.contains(&format!("[{title}]")), "no {title} in {shown}");
    }
}
