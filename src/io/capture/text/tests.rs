//! Rates in settings, `label:value` lines, samples on one line, and LabVIEW's files.

use crate::io::capture::CaptureOptions;
use crate::io::capture::tests::{AT_1_KHZ, NOTHING, drain, open, read};

const SAMPLES: [f32; 4] = [0.5, -0.25, 1.0, 2.0];

fn refusal(text: &str, given: CaptureOptions) -> String {
    read(text.as_bytes(), given).unwrap_err().to_string()
}

/// Each gives 2 kHz.
pub const WITH_RATES: [&str; 5] = [
    "X,CH1,Start,Increment,\nSequence,Volt,0.0e+00,5.000000e-04,\n0,.5,\n1,-.25,\n2,1,\n3,2,\n4,0,\n",
    "Sample Interval,5e-4,,0,0.5\nSource,CH1,,5e-4,-0.25\n,,,1e-3,1\n,,,1.5e-3,2\n,,,2e-3,0\n",
    "# fs = 2000\n0.5\n-0.25\n1\n2\n0\n",
    "Sample Rate: 2 kSa/s\n0.5\n-0.25\n1\n2\n0\n",
    "Abtastung;schnell\nDelta_X;0,0005\n0,5\n-0,25\n1\n2\n0\n",
];

#[test]
fn the_rate_comes_from_a_setting_or_from_times_with_a_unit() {
    let rows = |row: fn(usize, f32) -> String| (0..400).map(|index| row(index, SAMPLES[index % 4])).collect::<String>();
    let timed = [
        format!("# time_s,pd\n{}", rows(|index, sample| format!("{:e},{sample}\n", 5e-4 * index as f64))),
        format!("# time_s pd\n{}", rows(|index, sample| format!("{:e} {sample}\n", 5e-4 * index as f64))),
        format!("Time,A\n(ms),(V)\n\n{}", rows(|index, sample| format!("{:.4},{sample}\n", 0.5 * index as f64))),
        rows(|index, sample| format!("time_us:{} pd:{sample}\n", 500 * index)),
    ];
    for text in WITH_RATES.map(String::from).into_iter().chain(timed) {
        let capture = open(text.as_bytes(), NOTHING).unwrap_or_else(|error| panic!("{text}{error}"));
        assert_eq!((capture.about.sample_rate_hz, capture.rate_warning()), (2e3, None), "{text}");
        assert_eq!(drain(capture).unwrap().0[..4], SAMPLES, "{text}");
    }
}

#[test]
fn a_damaged_first_row_is_named_and_does_not_hide_the_headings() {
    let rows: String = (1..400).map(|index| format!("{:.4},{}\n", 5e-4 * index as f64, SAMPLES[index % 4])).collect();
    for first in ["0.0000,abc", "0.0x00,0.5", "0.0000"] {
        let capture = open(format!("time_s,pd\n{first}\n{rows}").as_bytes(), NOTHING).unwrap();
        assert_eq!(capture.about.sample_rate_hz, 2e3);
        let (samples, warning) = drain(capture).unwrap();
        assert!(samples.len() == 399 && warning.contains("line 2 is no whole row"), "{first}");
    }
}

#[test]
fn a_given_rate_overrules_a_setting_with_a_warning() {
    let capture = open(WITH_RATES[2].as_bytes(), AT_1_KHZ).unwrap();
    assert_eq!(capture.about.sample_rate_hz, 1e3);
    assert!(capture.rate_warning().unwrap().contains("`fs` gives a sample rate of 2000 Hz"));
}

#[test]
fn an_interval_of_six_decimals_is_doubted_where_a_usual_rate_rounds_to_it() {
    for (interval, rate_hz, is_doubted) in
        [("0.000100", 1e4, false), ("0.000020", 5e4, true), ("0.000023", 44_100.0, true)]
    {
        let capture = open(format!("Delta_X\t{interval}\n0.5\n1\n2\n0\n").as_bytes(), NOTHING).unwrap();
        assert_eq!((capture.about.sample_rate_hz, capture.rate_warning().is_some()), (rate_hz, is_doubted));
    }
    let given = CaptureOptions { sample_rate_hz: Some(51_200.0), ..NOTHING };
    assert_eq!(open(b"Delta_X\t0.000020\n0.5\n1\n2\n0\n", given).unwrap().rate_warning(), None);
}

#[test]
fn a_rate_whose_comma_may_group_thousands_is_not_guessed() {
    assert!(refusal("Sample Rate\t48,000\n0.5\n1\n2\n0\n", NOTHING).contains("give --sample-rate"));
}

/// Each has two channels.
pub const LABELLED: [&str; 6] = [
    "a:0.5,b:-0.25\r\na:1,b:2\r\na:0,b:0\r\n",
    "booting\n5 b:7\nleft: 0.5\tright: -0.25\nleft: 1\tright: 2\nleft: 0\tright: 0\nleft: 3\tright: 1\n",
    ">a:0.5\n>b:-0.25\n>a:1\n>b:2\n>a:0\n>b:0\n>a:0\n>b:0\n",
    "a:0,5,b:-0,25\na:1,00,b:2,00\na:0,05,b:0,00\n",
    "9:00:01.100 -> a=0.5 b=-0.25\n9:00:01.100 -> a=1 b=2\n9:00:01.100 -> a=0 b=0\n",
    "a:0.5 b:-0.25\nb:2 a:1\na:0 b:0\na:1 b:1\na:3 b:",
];

#[test]
fn each_label_is_a_channel() {
    for text in LABELLED {
        let capture = open(text.as_bytes(), AT_1_KHZ).unwrap();
        assert_eq!(capture.about.channels, 2, "{text}");
        assert_eq!(drain(capture).unwrap().0[..4], SAMPLES, "{text}");
    }
}

#[test]
fn a_missing_label_is_nan_and_a_garbled_line_is_named() {
    let (samples, _) = read(b"a:1 b:2\na:3\na:5 b:6\na:1 b:8\na:0 b:1\n", AT_1_KHZ).unwrap();
    assert!(samples[3].is_nan() && samples[4..6] == [5.0, 6.0]);
    assert!(refusal("a:1\na:2a:3\na:4\na:5\na:6\n", AT_1_KHZ).contains("line 2: `a:2a:3` is not label:value"));
}

pub const ON_ONE_LINE: [&str; 6] = [
    "x = [0.5, -0.25, 1, 2, 0, 0, 0, 0, 0];\n,,,\n",
    "0.5,-0.25,1,2,0,0,0,0,0",
    "[0.5, -0.25, 1, 2, 0, 0, 0, 0, 0]\n",
    "CH1;0,5;-0,25;1;2;0;0;0;0;0;\r\n",
    "a title\n  5.0e-01  -2.5e-01   1.0e+00   2.0e+00 0 0 0 0 0\n\n",
    "0,5 -0,25 1 2 0 0 0 0 0\n",
];

#[test]
fn samples_on_one_line_are_one_channel() {
    for text in ON_ONE_LINE {
        assert_eq!(read(text.as_bytes(), AT_1_KHZ).unwrap(), ([&SAMPLES[..], &[0.0; 5]].concat(), String::new()));
    }
    let longer_than_a_row = "0.123456,".repeat(130_000);
    assert_eq!(read(longer_than_a_row.as_bytes(), AT_1_KHZ).unwrap().0.len(), 130_000);
}

#[test]
fn a_second_long_line_or_a_bad_cell_is_refused() {
    let line = "0.5,".repeat(300);
    assert!(
        refusal(&format!("{line}\n{line}\n"), AT_1_KHZ).contains("line 1 holds a row of samples, and more follows")
    );
    assert!(refusal(&format!("{line}x,1\n"), AT_1_KHZ).contains("line 1, cell 301: `x` is not a number"));
}

const FILE_HEADER: &str =
    "LabVIEW Measurement\t\nWriter_Version\t2\nSeparator\tTab\nTime\t08:59:59.5\n***End_of_Header***\t\n\t\n";

/// A segment of two channels at 2 kHz that starts at this time of day. A row is its time, if any, and a sample.
fn segment(start: &str, rows: &[(&str, f32)]) -> String {
    let count = rows.len();
    let rows: String = rows.iter().map(|(x, sample)| format!("{x}\t{sample:.2}\t9.0\n")).collect();
    format!(
        "Channels\t2\t\t\nSamples\t{count}\t{count}\t\nDate\t2024/01/02\t2024/01/02\t\nTime\t{start}\t{start}\t\n\
         X0\t0.0E+0\t0.0E+0\t\nDelta_X\t5.000000E-4\t5.000000E-4\t\n***End_of_Header***\t\t\t\n\
         X_Value\tVoltage\tOther\tComment\n{rows}\n"
    )
}

fn two_segments(second_start: &str, times: [&str; 4]) -> String {
    let rows: Vec<(&str, f32)> = times.into_iter().zip(SAMPLES).collect();
    [FILE_HEADER, &segment("09:00:00.000000", &rows[..2]), &segment(second_start, &rows[2..])].concat()
}

pub fn labview_files() -> [String; 6] {
    let untimed = two_segments("09:00:00.001000", [""; 4]);
    [
        two_segments("09:00:00.001000", ["0.0000", "0.0005", "0.0010", "0.0015"]),
        two_segments("09:00:00.001000", ["0.0000", "0.0005", "0.0000", "0.0005"]),
        untimed.replace('.', ","),
        untimed.replace('\t', ","),
        untimed.replace("9.0\n", "9.0\ta remark\n").replace('\n', "\r\n"),
        untimed,
    ]
}

#[test]
fn labview_segments_are_joined_at_the_rate_of_delta_x() {
    for text in labview_files() {
        let capture = open(text.as_bytes(), NOTHING).unwrap();
        assert_eq!((capture.about.sample_rate_hz, capture.about.channels), (2e3, 2), "{text}");
        assert_eq!(drain(capture).unwrap(), (SAMPLES.map(|sample| [sample, 9.0]).concat(), String::new()), "{text}");
    }
}

#[test]
fn a_pause_between_labview_segments_is_a_gap() {
    let rows: Vec<(&str, f32)> = (0..100).map(|index| ("", (index % 7) as f32)).collect();
    let text = [FILE_HEADER, &segment("09:00:00.000000", &rows), &segment("09:00:00.075000", &rows)].concat();
    let (samples, warning) = read(text.as_bytes(), NOTHING).unwrap();
    assert!(samples.len() == 2 * 250 && samples[2 * 100].is_nan() && samples[2 * 151] == 1.0, "{}", samples.len());
    assert!(warning.contains("the lost samples (50)"), "{warning}");
}

#[test]
fn labview_segments_that_do_not_belong_together_are_refused() {
    let [.., whole] = labview_files();
    let last_changed = |old: &str, new: &str| {
        let (before, after) = whole.rsplit_once(old).unwrap();
        format!("{before}{new}{after}")
    };
    assert!(refusal(&last_changed("Voltage", "Current"), NOTHING).contains("this segment has other channels"));
    let slower = last_changed("5.000000E-4\t5.000000E-4", "0.001\t0.001");
    assert!(refusal(&slower, NOTHING).contains("another `Delta_X`"));
}
