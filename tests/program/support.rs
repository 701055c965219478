//! Runs `vlpc` in a folder of its own, and reads what it leaves there.

use std::net::{SocketAddr, UdpSocket};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Output, Stdio};

use rand::{Rng, SeedableRng};
use serde_json::Value;
use tempfile::TempDir;

/// An empty folder to run the program in.
pub struct Desk(TempDir);

impl Desk {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    /// A folder with the files of this case in `tests/data/faults`.
    pub fn with_fault(case: &str) -> Self {
        let desk = Self::new();
        for file in project("tests/data/faults").join(case).read_dir().unwrap().map(Result::unwrap) {
            desk.copy(file.path(), file.file_name().to_str().unwrap());
        }
        desk
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    /// Copies a file in under this name, so that command lines need no paths.
    pub fn copy(&self, from: impl AsRef<Path>, name: &str) {
        std::fs::copy(from, self.path(name)).unwrap();
    }

    /// The program, with arguments that are split at spaces.
    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_vlpc"));
        command.args(arguments.split_whitespace()).current_dir(self.0.path());
        command
    }

    /// Runs the program, which must exit with `status`.
    pub fn run(&self, arguments: &str, status: i32) -> Output {
        let output = self.command(arguments).output().unwrap();
        let said = String::from_utf8_lossy(&output.stderr);
        assert_eq!(output.status.code(), Some(status), "vlpc {arguments}\n{said}");
        output
    }

    /// The `--json` result of a run that must succeed.
    pub fn json(&self, arguments: &str) -> Value {
        serde_json::from_slice(&self.run(&format!("{arguments} --json"), 0).stdout).unwrap()
    }

    /// The standard output of a run that must succeed.
    pub fn stdout(&self, arguments: &str) -> String {
        String::from_utf8(self.run(arguments, 0).stdout).unwrap()
    }

    /// The commands that `--help` lists.
    pub fn commands(&self) -> Vec<String> {
        let help = self.stdout("--help");
        let listed = help.lines().skip_while(|line| *line != "Commands:").skip(1).take_while(|line| !line.is_empty());
        let names = listed.filter_map(|line| line.strip_prefix("  ")?.split(' ').next());
        names.filter(|name| !["", "help"].contains(name)).map(String::from).collect()
    }

    /// The standard error of a run that must exit with `status`.
    pub fn stderr(&self, arguments: &str, status: i32) -> String {
        String::from_utf8(self.run(arguments, status).stderr).unwrap()
    }

    /// The rows of a JSON Lines log.
    pub fn rows(&self, name: &str) -> Vec<Value> {
        let text = String::from_utf8(self.read(name)).unwrap();
        text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }
}

/// A process that is killed if the test ends first.
pub struct Process(pub Child);

impl Process {
    pub fn start(mut command: Command, input: impl Into<Stdio>) -> Self {
        Self(command.stdin(input).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap())
    }

    pub fn output(&mut self) -> std::process::ChildStdout {
        self.0.stdout.take().unwrap()
    }

    /// Its standard error, once it has ended well.
    pub fn succeed(&mut self) -> String {
        let said = std::io::read_to_string(self.0.stderr.take().unwrap()).unwrap();
        assert!(self.0.wait().unwrap().success(), "{said}");
        said
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.0.kill().ok();
        self.0.wait().ok();
    }
}

pub fn socket() -> UdpSocket {
    UdpSocket::bind("127.0.0.1:0").unwrap()
}

pub fn free_address() -> SocketAddr {
    socket().local_addr().unwrap()
}

/// Bytes that are the same for the same length.
pub fn random_bytes(length: usize) -> Vec<u8> {
    let mut bytes = vec![0; length];
    rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(length as u64).fill_bytes(&mut bytes);
    bytes
}

/// A file of this repository.
pub fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// A file of other people's data, which the repository may not hold.
pub fn reference(path: &str) -> PathBuf {
    let folder = std::env::var_os("VLPC_REFERENCE_DATA").expect("set VLPC_REFERENCE_DATA to the reference data");
    project("").join(folder).join(path)
}

/// The value that this fraction of `values` lies at or below, interpolated as NumPy does.
pub fn quantile(mut values: Vec<f64>, fraction: f64) -> f64 {
    values.sort_by(f64::total_cmp);
    let rank = (values.len() - 1) as f64 * fraction;
    let [below, above] = [rank.floor(), rank.ceil()].map(|rank| values[rank as usize]);
    if below == above { below } else { below + (above - below) * rank.fract() }
}

/// A number in a log or a result. A null, as of a row with no fix, counts as infinite.
pub fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or(f64::INFINITY)
}

/// The share of the fixes in a log of `locate` that are within three times their expected error.
pub fn covered_share(rows: &[Value]) -> f64 {
    let fixes = || rows.iter().filter(|row| row["error_m"].is_number());
    let covered = fixes().filter(|row| number(&row["error_m"]) < 3.0 * number(&row["expected_rmse_m"]));
    covered.count() as f64 / fixes().count() as f64
}
