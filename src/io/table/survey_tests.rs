//! Tables whose columns have other names, or none.

use std::io::Cursor;

use proptest::prelude::*;

use super::source::TableSource;
use super::{ColumnNames, Table};
use crate::Result;
use crate::io::fuzz;

const NAMES: &str = "-,x_m,y_m,rss1,...";
const EXPECTED: [[f64; 2]; 4] = [[0.5, 1.5], [-1.0, 2.0], [10.0, 30.5], [20.0, 40.0]];

fn table(file: &[u8], leds: usize, names: Option<&str>) -> Result<Table> {
    let given = names.map(|names| names.parse::<ColumnNames>().unwrap().columns(leds)).transpose()?;
    Table::parse_survey(TableSource::new("t", Cursor::new(file.to_vec()))?, leds, given)
}

fn columns(file: &[u8], leds: usize, names: Option<&str>) -> Result<Vec<Vec<Option<f64>>>> {
    let table = table(file, leds, names)?;
    Ok([vec![table.numbers("x_m")?, table.numbers("y_m")?], table.per_led("rss", leds)?].concat())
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
    let notes = table(NUMBERED[0].as_bytes(), 2, None).unwrap().notes().join("\n");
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
    let notes = table(UNNAMED[3].as_bytes(), 2, Some(NAMES)).unwrap().notes().join("\n");
    assert!(notes.contains("start at line 2, under `n,east,north,1280,1480`"), "{notes}");
}

#[test]
fn an_ellipsis_counts_on_to_the_next_name_or_to_the_last_led() {
    for (list, expected) in [("rss1,...,x", "rss1 rss2 rss3 x"), ("a1,...,a4,rss2,...", "a1 a2 a3 a4 rss2 rss3")] {
        let columns = list.parse::<ColumnNames>().unwrap().columns(3).unwrap();
        assert_eq!(columns.into_iter().map(|column| column.name).collect::<Vec<_>>().join(" "), expected);
    }
}

#[test]
fn x_and_y_that_may_be_something_else_are_left_alone() {
    for text in ["x,y,rss1\nleft,1,2\n", "x,y,rss1\ncm,cm,V\n1,1,2\n", "x,y,height,rss1\n1,1,1,2\n"] {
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
    fn fuzz_tables_with_other_names(file in fuzz::damaged([NUMBERED, UNNAMED].concat().into_iter().map(Vec::from).collect())) {
        prop_assert!(is_read_or_refused(&file, 2, NAMES));
    }

    #[test]
    fn fuzz_tables_in_arrays(file in fuzz::damaged(fuzz::seeds("tables", &[""]))) {
        prop_assert!(is_read_or_refused(&file, 4, "x_m,y_m,-,rss1,..."));
    }
}
