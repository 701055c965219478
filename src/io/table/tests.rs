//! Tables as people save them, with other names for their columns or none, from files and from pipes.

use std::io::Read;

use proptest::prelude::*;

use super::source::TableContent;
use super::{ColumnNames, Sheet, Subject, Table};
use crate::Result;
use crate::io::fuzz;

const NAMES: &str = "-,x_m,y_m,rss1,...";
const EXPECTED: [[f64; 2]; 4] = [[0.5, 1.5], [-1.0, 2.0], [10.0, 30.5], [20.0, 40.0]];

fn table(file: &[u8], leds: usize, names: Option<&str>) -> Result<Sheet> {
    Table::of_text("t", file).with_names(names.map(|names| names.parse().unwrap())).sheet(Subject::Readings { leds })
}

fn columns(file: &[u8], leds: usize, names: Option<&str>) -> Result<Vec<Vec<Option<f64>>>> {
    let table = table(file, leds, names)?;
    Ok([vec![table.numbers("x_m")?, table.numbers("y_m")?], table.per_led("rss", leds)?].concat())
}

const SAVINGS: [&str; 12] = [
    "{\"x_m\": -1.25, \"rss\": [1234.5, NaN]}\n{\"x_m\": 0.5, \"rss\": [2, 0.003]}\n",
    "{\"rss\":[1234.5,null],\"x_m\":-1.25}\n\n{\"note\":\"a;b\",\"x_m\":0.5,\"rss\":[2,3e-3]}\n",
    "note,x_m,RSS 1 (mV),rss2 [mV]\n#1 desk,-1.25,1234.5,\n#2 door,0.5,2,0.003\n",
    "x_m,rss1,rss2,heat\n(m),(V),(V),°C\n-1.25,1234.5,,20\n#0.1,5,5,20\n0.5,2,0.003,20\n",
    "point,x_m,rss1,rss2\n,[m],mV,mV\n#####\n#1,-1.25,1234.5,\n#2,0.5,2,0.003\n",
    "x_m,rss1,rss2\n-1.25,1234.5,\n0.5,2,3e-3\n",
    "Survey of rss1 to rss2, lab 4\r\n\r\nX (m);RSS 1;RSS 2;\r\n-1,250;1.234,5;;\r\n;;;\r\n0,5;2;3,0E-03;\r\n",
    "sep=,\n\"rss2\",\"rss1\",\"x_m\",note\nNA,\"1,234.5\",-1.250,\"by the\ndoor, left\"\n0.003,2,.5\n",
    "# x_m rss1 rss2\n-1.25   1234.5 nan\n# moved\n 0.5 2 0.003",
    "x_m\trss1\trss2\n−1,25\t1 234,5\t#N/A\nx_m\trss1\trss2\n0,5\t2\t0,003\n",
    ",x_m, rss1, rss2\n0, -1.25, 1234.5\n\n1, +0.5, 2., 0.003,,\n",
    "x_m,rss1,rss2\n\"-1,25\",\"1234,5\",\n\"0,5\",2,\"0,003\"\n",
];

fn x_and_rss(text: &[u8]) -> Result<Vec<Vec<Option<f64>>>> {
    let table = table(text, 2, None)?;
    Ok([vec![table.numbers("x_m")?], table.per_led("rss", 2)?].concat())
}

#[test]
fn every_saving_gives_the_same_numbers() {
    for text in SAVINGS {
        let expected = [[Some(-1.25), Some(0.5)], [Some(1234.5), Some(2.0)], [None, Some(0.003)]];
        assert_eq!(x_and_rss(text.as_bytes()).unwrap(), expected, "{text}");
    }
}

#[test]
fn rows_that_are_left_out_or_padded_are_told_of() {
    let text = "x_m,rss1,rss2\n# moved, at 3\n1,2,3\n#1.5,2,3\n1,3\n2,3\n";
    let warnings = table(text.as_bytes(), 2, None).unwrap().doubts.warnings();
    assert!(warnings[0].starts_with("t:4: this row starts as a remark") && warnings[0].ends_with("(1 in all)"));
    assert!(warnings[1].starts_with("t:5: this row has too few") && warnings[1].ends_with("(2 in all)"));
}

#[test]
fn a_fault_is_named_with_its_line() {
    for (text, expected) in [
        ("title\nx_m,rss1,rss2\n\n\n1,2,3\n\n1,two,3\n", "t:7: `two` in column `rss1` is not a number"),
        ("x_m,rss1,rss2\n1,5,2,5,3,5\n", "t:2: this row has 6 cells"),
        ("x_m\trss1\trss2\n1\t1,234\t3\n", "t:2: `1,234` in column `rss1` may have a decimal mark"),
        ("x_m,rss1,rss2\n1,inf,3\n", "t:2: `inf` in column `rss1` is not finite"),
        ("x_m,rss1,rss2,note\n1,2,3,\"a\n4,5,6,b\n", "t:2: a quote opens here"),
        ("x_m,rss1,rss2\n#DIV/0!,2,3\n", "t:2: `#DIV/0!` in column `x_m` is not a number"),
        ("x_m,rss1,rss2\ncm,V,V\n1,2,3\n", "t:1: `x_m` is given in `cm`"),
        ("x_m,rss1,rss2\nm,V,mV\n1,2,3\n", "t:1: `rss` is in both `V` and `mV`"),
        ("x_m,rss1 (dBm),rss2 (dBm)\n1,2,3\n", "t:1: `rss` is in `dBm`"),
        ("x_m,rss0,rss1,rss2\n1,2,3,4\n", "t:1: there is a column `rss0`"),
        ("x_m,rss1\n1,2\n", "t:1: there is no column `rss2`"),
        ("x_m,X_M,rss1,rss2\n1,2,3,4\n", "t:1: two columns are named `x_m`"),
        ("x_m,rss1,rss2\n", "t:1: there are no rows"),
        ("{\"x_m\":1}\n{\"x_m\":\n{}", "t:2: each line must be one JSON object"),
        ("[\n{\"rss\":[1,2]}\n]\n", "t:1: each line must be one JSON object"),
        ("1,2,3\n", "t: no header row has the column `rss1`"),
    ] {
        let error = x_and_rss(text.as_bytes()).unwrap_err().to_string();
        assert!(error.starts_with(expected), "{error}");
    }
}

#[test]
fn a_log_that_was_cut_short_gives_its_whole_rows() {
    let sheet = table(b"{\"rss\":[1,2]}\n{\"rss\":[3,4]}\n{\"rss\":[5,", 2, None).unwrap();
    assert_eq!(sheet.numbers("rss1").unwrap(), [Some(1.0), Some(3.0)]);
    assert_eq!(sheet.doubts.warnings(), ["t:3: the last line is cut short, and is left out"]);
}

#[test]
fn lengths_and_times_are_read_in_their_own_units() {
    for text in ["x_mm,t_ms,rss1\n1500,250,1\n", "x,Time,rss1\ncm,µs,V\n150,250000,1\n"] {
        let sheet = table(text.as_bytes(), 1, None).unwrap();
        assert_eq!(["x_m", "time_s"].map(|name| sheet.numbers(name).unwrap()), [[Some(1.5)], [Some(0.25)]], "{text}");
    }
    let spoilt = table(b"Time (\xB5s),rss1\n250,1\n", 1, None).unwrap();
    assert!(!spoilt.has("time_s"));
}

/// A pipe that gives one byte at a time.
struct Trickle(std::vec::IntoIter<u8>);

impl Read for Trickle {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        Ok(buffer.iter_mut().take(1).zip(&mut self.0).map(|(slot, byte)| *slot = byte).count())
    }
}

#[test]
fn a_pipe_gives_each_row_as_it_comes_and_the_same_rows_as_a_file() {
    let json = "{\"L\":[10,20]}\n{\"L\":[30.5,40],\"late\":1}\n";
    for text in NUMBERED[..5].iter().copied().chain([json]) {
        let pipe = TableContent::Pipe(Box::new(Trickle(Vec::from(text).into_iter())));
        let (first, rest) = Table::new("t", pipe).first_part(Subject::Readings { leds: 2 }).unwrap();
        let mut rest = rest.unwrap();
        let later = std::iter::from_fn(|| rest.next().unwrap()).filter(|sheet| sheet.rows() > 0);
        let parts: Vec<_> = std::iter::once(first).chain(later).map(|sheet| sheet.numbers("rss1").unwrap()).collect();
        assert_eq!(parts, [[Some(10.0)], [Some(30.5)]], "{text}");
    }
}

const NUMBERED: [&str; 6] = [
    "index,L1,L2,x,y\n0,10,20,0.5,-1\n1,30.5,40,1.5,2\n",
    "FORMULÁRIO 1 de 2\nX;Y;LED 2 (mV);LED 1 (mV)\n0,5;-1;20;10\n1,5;2;40;30,5\n",
    "x_m y_m ch0 ch1 q0 q1\n0.5 -1 10 20 1 0\n1.5 2 30.5 40 1 0\n",
    "x,y,rss0,rss1\nm,m,V,V\n0.5,-1,10,20\nx,y,rss0,rss1\n1.5,2,30.5,40\n",
    "x,y,led1_rss,led2_rss\n0.5,-1,10,20\n1.5,2,30.5,40\n",
    "x,y,1,2\n0.5,-1,10,20\n1.5,2,30.5,40\n",
];

#[test]
fn a_numbered_run_is_taken_with_a_note() {
    for text in NUMBERED {
        assert_eq!(columns(text.as_bytes(), 2, None).unwrap(), EXPECTED.map(|column| column.map(Some)), "{text}");
    }
    let notes = table(NUMBERED[0].as_bytes(), 2, None).unwrap().notes.join("\n");
    assert!(notes.contains("`L1` to `L2` are taken as the readings") && notes.contains("`x`, `y`"), "{notes}");
}

const UNNAMED: [&str; 6] = [
    "0,0.5,-1,10,20\n1,1.5,2,30.5,40\n",
    "door;0,5;-1;10;20;\r\n\r\ndesk;1,5;2;30,5;40;\r\n",
    "# from numpy\n0.0e+00 5.0e-01 -1.0e+00 1.0e+01 2.0e+01\n1.0e+00 1.5e+00 2.0e+00 3.05e+01 4.0e+01\n",
    "n,east,north,1280,1480\n0,0.5,-1,10,20\nn,east,north,1280,1480\n1,1.5,2,30.5,40\n",
    ",0,1,2,3\n0,0.5,-1,10,20\n1,1.5,2,30.5,40\n",
    "Lab 4\nn\ty_m\tx_m\trss2\trss1\n0\t0.5\t-1\t10\t20\n1\t1.5\t2\t30.5\t40\n",
];

#[test]
fn given_names_take_the_place_of_any_header() {
    for text in UNNAMED {
        for names in [NAMES, "n, x, y, L1, L2"] {
            let found = columns(text.as_bytes(), 2, Some(names));
            assert_eq!(found.unwrap(), EXPECTED.map(|column| column.map(Some)), "{text}");
        }
    }
    let notes = table(UNNAMED[3].as_bytes(), 2, Some(NAMES)).unwrap().notes.join("\n");
    assert!(notes.contains("start at line 2, under `n,east,north,1280,1480`"), "{notes}");
}

#[test]
fn an_ellipsis_counts_on_to_the_next_name_or_to_the_last_led() {
    for (list, expected) in [("rss1,...,x", "rss1 rss2 rss3 x"), ("a1,...,a4,rss2,...", "a1 a2 a3 a4 rss2 rss3")] {
        let columns = list.parse::<ColumnNames>().unwrap().headings(3).unwrap();
        assert_eq!(columns.into_iter().map(|column| column.name).collect::<Vec<_>>().join(" "), expected);
    }
}

#[test]
fn x_and_y_that_may_be_something_else_are_left_alone() {
    for text in ["x,y,rss1\nleft,1,2\n", "x,y,rss1\nV,V,V\n1,1,2\n", "x,y,height,rss1\n1,1,1,2\n"] {
        assert!(!table(text.as_bytes(), 1, None).unwrap().has("x_m"), "{text}");
    }
}

#[test]
fn what_is_in_doubt_is_refused_with_its_place() {
    let headless = "0,1.5,2,3,4\n\n1,2,3,four,5\n1,2,3,4,5\n1,2,3,4,5\n";
    for (text, names, expected) in [
        ("x,y,a1,a2,b1,b2\n1,2,3,4,5,6\n", None, "t:1: either `a1` to `a2` or `b1` to `b2` may be the readings"),
        ("x,y,L1,L2,L3\n1,2,3,4,5\n", None, "t:1: there are 3 columns `L1` to `L3`, but the room has 2 LEDs"),
        ("x,y,L1_dB,L2_dB\n1,2,3,4\n", None, "t:1: `rss` is in `db`"),
        ("x,y,L1,L2\n1,2,3,four\n", None, "t:2: `four` in column `L2` is not a number"),
        (headless, None, "t: no header row has the column `rss1`; the table starts `0,1.5,2,3,4`; name the columns"),
        (headless, Some(NAMES), "t:3: `four` in column `rss1` is not a number"),
        ("0,1.5,#DIV/0!,3,4\n1,2,3,4,5\n", Some(NAMES), "t:1: `#DIV/0!` in column `y_m` is not a number"),
        (headless, Some("x_m,y_m,rss1,rss2"), "t: --columns names 4 columns, but its rows have 5 cells"),
        (headless, Some("-,-,x_m,y_m,rss1,rss2"), "t: --columns names 6 columns, but its rows have 5 cells"),
        (headless, Some("x_m,x_m"), "--columns names `x_m` twice"),
        (headless, Some("x_m,..."), "--columns has `...` after a name with no number"),
    ] {
        let error = columns(text.as_bytes(), 2, names).unwrap_err().to_string();
        assert!(error.starts_with(expected), "{error}");
    }
}

fn is_read_or_refused(file: &[u8], leds: usize, names: &str) -> bool {
    [None, Some(names)].into_iter().all(|names| match columns(file, leds, names) {
        Ok(columns) => columns.concat().into_iter().flatten().all(f64::is_finite),
        Err(error) => error.exit_status() == 2 && error.to_string().starts_with("t:"),
    })
}

proptest! {
    #![proptest_config(fuzz::config())]

    #[test]
    fn fuzz_tables_are_refused_or_give_finite_numbers(bytes in fuzz::damaged(SAVINGS.map(Vec::from).into())) {
        match x_and_rss(&bytes) {
            Ok(columns) => prop_assert!(columns.concat().into_iter().flatten().all(f64::is_finite)),
            Err(error) => prop_assert!(error.exit_status() == 2 && error.to_string().starts_with("t:")),
        }
    }

    #[test]
    fn fuzz_tables_with_other_names(file in fuzz::damaged([NUMBERED, UNNAMED].concat().into_iter().map(Vec::from).collect())) {
        prop_assert!(is_read_or_refused(&file, 2, NAMES));
    }

    #[test]
    fn fuzz_tables_in_arrays(file in fuzz::damaged(fuzz::seeds("tables", &[""]))) {
        prop_assert!(is_read_or_refused(&file, 4, "x_m,y_m,-,rss1,..."));
    }
}
