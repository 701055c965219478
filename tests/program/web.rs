//! `--web`, as a program uses it. `web/tests` has the page in a browser.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::process::{Child, Stdio};
use std::time::Duration;

use serde_json::{Value, json};

use crate::support::{Desk, number, project};

/// Far longer than anything takes, so that a fault fails a test and does not hang it.
const TIMEOUT: Duration = Duration::from_secs(60);

/// A run that starts when its first stream is opened.
struct Served {
    program: Child,
    host: String,
}

impl Served {
    fn start(desk: &Desk, arguments: &str) -> Self {
        let mut command = desk.command(&format!("{arguments} --web 0 --set web.wait=true"));
        let mut program = command.stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap();
        let mut line = String::new();
        BufReader::new(program.stderr.as_mut().unwrap()).read_line(&mut line).unwrap();
        let host = line.split('/').nth(2).expect(&line).to_owned();
        Self { program, host }
    }

    /// HTTP/1.0, so that no body comes in chunks.
    fn send(&self, request: &str, headers: &str, body: &str) -> BufReader<TcpStream> {
        let mut stream = TcpStream::connect(&self.host).unwrap();
        stream.set_read_timeout(Some(TIMEOUT)).unwrap();
        let host = if headers.contains("Host") { String::new() } else { format!("Host: {}\r\n", self.host) };
        let message = format!("{request} HTTP/1.0\r\n{host}{headers}Content-Length: {}\r\n\r\n{body}", body.len());
        stream.write_all(message.as_bytes()).unwrap();
        BufReader::new(stream)
    }

    /// The status and the body.
    fn ask(&self, request: &str, headers: &str, body: &str) -> (u16, String) {
        let mut reply = self.send(request, headers, body);
        let (status, mut text) = (status(&mut reply), String::new());
        // A server that refuses a request before its end may reset the connection.
        reply.read_to_string(&mut text).ok();
        (status, text.split_once("\r\n\r\n").unwrap_or_default().1.to_owned())
    }

    fn change(&self, change: &Value) -> (u16, Value) {
        let (status, body) = self.ask("POST /settings", "", &change.to_string());
        (status, serde_json::from_str(&body).unwrap())
    }

    /// The rows as they come, up to the event `end`.
    fn rows(&self) -> impl Iterator<Item = Value> + use<> {
        let lines = self.send("GET /rows", "", "").lines().map(Result::unwrap).take_while(|line| line != "event: end");
        lines.filter_map(|line| Some(serde_json::from_str(line.strip_prefix("data: ")?).unwrap()))
    }
}

impl Drop for Served {
    fn drop(&mut self) {
        self.program.kill().ok();
        self.program.wait().ok();
    }
}

fn status(reply: &mut impl BufRead) -> u16 {
    let mut line = String::new();
    reply.read_line(&mut line).unwrap();
    line.split(' ').nth(1).expect(&line).parse().unwrap()
}

#[test]
fn the_stream_has_the_logs_rows_and_serving_changes_no_result() {
    let desk = Desk::new();
    desk.copy(project("samples/hello.wav"), "hello.wav");
    desk.copy(project("tests/data/v1/flowgraphs/simulate.toml"), "stored.toml");
    for arguments in [
        "run --frames 30 --set room.blocked=[{led=1,from_s=0.5,to_s=1}]",
        "run stored.toml --frames 10",
        "replay hello.wav --room desk",
        "replay hello.wav --room desk --tones-only",
    ] {
        desk.run(&format!("{arguments} --log plain.jsonl"), 0);
        let mut served = Served::start(&desk, &format!("{arguments} --log served.jsonl --set web.speed=4"));
        assert_eq!(served.rows().collect::<Vec<Value>>(), desk.rows("plain.jsonl"), "{arguments}");
        assert!(served.program.wait().unwrap().success());
        assert!(desk.read("served.jsonl") == desk.read("plain.jsonl"), "{arguments}");
    }
}

#[test]
fn a_change_acts_at_a_frame_is_logged_and_keeps_the_leds_in_range() {
    let desk = Desk::new();
    let served = Served::start(&desk, "run --at 0.3,0.4 --rate 32000 --set web.speed=2");
    let mut rows = served.rows().take(1000);
    rows.find(|row| row["rate_bps"] == 32_000).unwrap();

    let (status, settings) = served.change(&json!({"rate_bps": 64_000, "scheme": "gaussian", "outage": 0.05}));
    assert_eq!((status, &settings[0]["scheme"], &settings[0]["noise_rms"]), (200, &json!("gaussian"), &json!(1e-3)));
    let logged = rows.find(|row| !row["changes"].is_null()).unwrap();
    assert_eq!(logged["changes"], "rate_bps=64000 scheme=gaussian outage=0.05");
    assert_eq!([(); 2].map(|()| number(&rows.next().unwrap()["rate_bps"])), [32_000.0, 64_000.0]);

    served.change(&json!({"noise_rms": 1e-2, "rate_bps": "max", "at_m": [0.5, 0.5], "blocked": [{"led": 4}]}));
    let before = rows.find(|row| row["changes"].as_str().is_some_and(|changes| changes.contains("noise_rms"))).unwrap();
    assert!(number(&before["noise_density"]) > 10.0 * number(&logged["noise_density"]));
    let later: Vec<Value> = rows.take(30).collect();
    for row in later.iter().filter(|row| row["data_power"].is_number()) {
        let tone_power = &row["tone_power"][row["serving_led"].as_u64().unwrap() as usize - 1];
        assert!(number(tone_power).sqrt() + number(&row["data_power"]).sqrt() <= 1.0 + 1e-9, "{row}");
    }
    let last = &later[29];
    assert!(last["true_x_m"] == 0.5 && number(&last["rss"][3]) < 5e-3 && last["payload_ok"] == true, "{last}");
}

#[test]
fn a_bad_change_is_refused_with_its_reason_and_changes_nothing() {
    let desk = Desk::new();
    let served = Served::start(&desk, "run");
    let before = served.ask("GET /settings", "", "");
    for (change, reason) in [
        (json!({"rate_bps": 8000, "outage": 0.5}), "`outage` must be above 0 and below 0.5"),
        (json!({"rate_bps": -1}), "`rate_bps` must be 0 to"),
        (json!({"scheme": "best"}), "`scheme`: unknown variant `best`"),
        (json!({"outage": 0.1, "at_m": [1e99, 0]}), "`at_m` must be"),
        (json!({"blocked": [{"led": 5}]}), "`blocked` names LED 5"),
        (json!({"lamps": [{"frequency_hz": 1000}]}), "missing field `level`"),
        (json!({"margin_db": -10}), "`margin_db` cannot be changed"),
        (json!({"receiver": 2, "rate_bps": 0}), "no such receiver"),
        (json!([1]), "send a JSON object"),
    ] {
        let (status, answer) = served.change(&change);
        assert!(status == 400 && answer["error"].as_str().unwrap().contains(reason), "{answer}");
    }
    assert_eq!(served.ask("GET /settings", "", ""), before);
}

#[test]
fn other_sites_large_requests_and_too_many_streams_are_refused() {
    let desk = Desk::new();
    let served = Served::start(&desk, "run --set web.speed=0.01");
    assert!(served.host.starts_with("127.0.0.1:"));
    let (change, long) = (r#"{"rate_bps": 0}"#, " ".repeat(40_000));
    for (request, headers, body, expected) in [
        ("GET /", "", "", 200),
        ("GET /", "Host: example.com\r\n", "", 403),
        ("GET /rows", "Origin: http://example.com\r\n", "", 403),
        ("POST /settings", "Origin: http://example.com\r\n", change, 403),
        ("POST /settings", "", long.as_str(), 413),
        ("GET /", &format!("Cookie: a{long}b\r\n"), "", 431),
        ("GET /../Cargo.toml", "", "", 404),
        ("DELETE /settings", "", "", 405),
    ] {
        assert_eq!(served.ask(request, headers, body).0, expected, "{request} {headers:.40}");
    }
    let mut streams: Vec<_> = (0..17).map(|_| served.send("GET /view", "", "")).collect();
    assert_eq!(streams.iter_mut().map(status).filter(|&status| status == 200).count(), 16);
    assert!(served.ask("GET /settings", "", "").1.contains(r#""rate_bps":96000"#));
}

#[test]
fn clients_that_never_read_cost_no_row_and_do_not_hold_up_the_end() {
    let desk = Desk::new();
    let mut served = Served::start(&desk, "run --frames 200 --log run.jsonl --set web.speed=1000");
    let _silent = TcpStream::connect(&served.host).unwrap();
    let _deaf = ["GET /rows", "GET /view"].map(|request| served.send(request, "", ""));
    assert!(served.program.wait().unwrap().success());
    assert_eq!(desk.rows("run.jsonl").len(), 200);
}

#[test]
fn a_page_that_cannot_be_served_says_why() {
    let desk = Desk::new();
    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    let port = taken.local_addr().unwrap().port();
    assert!(desk.stderr(&format!("run --web {port}"), 1).contains(&format!("cannot listen on 127.0.0.1:{port}")));
    assert!(desk.stderr("run symbols --web 0", 2).contains("no receiver for the page"));
    assert!(desk.stderr("replay a.wav b.wav --room desk --web 0", 2).contains("one capture"));
    assert!(desk.stderr("run --web two-receivers", 2).contains("before --web"));
}
