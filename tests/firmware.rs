//! Builds the firmware examples and runs them in QEMU.

mod device_support;

use device_support::{first_columns, program, root, run, sim};
use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Command, Stdio};

/// `cargo run --release` in an example's folder, ended after an hour if the firmware hangs.
fn cargo_run(example: &str, target: &str) -> Command {
    let mut command = Command::new("timeout");
    command.arg("3600").arg(root().join("scripts/cross"));
    command.args([target, "run", "--quiet", "--release"]);
    command.current_dir(root().join("examples/firmware").join(example));
    command
}

#[test]
#[ignore = "needs QEMU and a Cortex-M toolchain: run scripts/test"]
fn the_systick_firmware_agrees_with_the_interpreter() {
    let trace = run(&mut cargo_run("systick", "thumbv7m-none-eabi"));
    assert_eq!(trace.lines().count(), 201);
    assert!(trace.contains(",0,1,3\n"), "the heater should run several times:\n{trace}");
    let source = "examples/firmware/systick/src/main.rs";
    assert_eq!(run(&mut sim(source, "Thermostat", &first_columns(&trace, 3))), trace);
}

#[test]
#[ignore = "needs QEMU, a Cortex-M toolchain and defmt-print: run scripts/test"]
fn the_embassy_task_is_paused_and_cancelled_on_time() {
    let log = run(&mut cargo_run("embassy", "thumbv7m-none-eabi"));
    let readme = include_str!("../examples/firmware/embassy/README.md");
    let expected = readme.split("```text\n").nth(1).and_then(|rest| rest.split("```").next());
    assert_eq!(Some(log.as_str()), expected);
}

#[test]
#[ignore = "needs QEMU and a Cortex-M toolchain: run scripts/test"]
fn the_sensor_wakes_at_most_twice_for_what_happens_in_a_day() {
    let output = run(&mut cargo_run("sensor", "thumbv6m-none-eabi"));
    let (trace, summary) = output.split_once("# ").unwrap();
    let mut replay = sim("examples/firmware/sensor/src/main.rs", "Node", trace);
    assert_eq!(run(replay.arg("--compact")), trace);

    // Something happens where there is an event, or a level changes.
    let rows: Vec<Vec<&str>> = trace.lines().map(|line| line.split(',').collect()).collect();
    assert_eq!(rows[0], ["step", "button", "sensor_on", "led", "send"]);
    let happens = |pair: &&[Vec<&str>]| {
        pair[1][1] == "1" || pair[1][4] == "1" || pair[0][2..4] != pair[1][2..4]
    };
    let happenings = rows.windows(2).filter(happens).count();
    let wake_ups: usize = summary.split(' ').next().unwrap().parse().unwrap();
    assert_eq!(rows.iter().filter(|row| row[1] == "1").count(), 4);
    assert!(happenings > 190 && wake_ups <= 2 * happenings, "{wake_ups} for {happenings}");
}

#[test]
#[ignore = "needs QEMU, a Cortex-M toolchain and binutils: run scripts/test"]
fn the_benchmark_contestants_agree() {
    let mut bench = Command::new(program("quartz-bench"));
    bench.current_dir(root()).env("QUARTZC", program("quartzc"));
    let tables = run(bench.args(["cortex", "ice40", "--fast"]));
    assert_eq!(tables.matches("UartRx").count(), 2, "{tables}");
    assert_eq!(tables.matches("Keypad").count(), 2, "{tables}");
    assert_eq!(tables.matches("enums / numbers").count(), 2, "{tables}");
}

#[cfg(unix)]
mod update {
    use super::*;

    const FOLDER: &str = "examples/firmware/update";

    /// What the peer prints after it has sent an image to the firmware `name`.
    fn transfer(name: &str, options: &[&str]) -> String {
        let mut cross = Command::new(root().join("scripts/cross"));
        cross.args(["thumbv7m-none-eabi", "build", "--quiet", "--release"]);
        run(cross.current_dir(root().join(FOLDER)));

        let target = std::path::Path::new(env!("CARGO_TARGET_TMPDIR")).with_file_name("firmware");
        let firmware = target.join("thumbv7m-none-eabi/release").join(name);
        run(Command::new(program("examples/update_peer")).arg(firmware).args(options))
    }

    #[test]
    #[ignore = "needs QEMU and a Cortex-M toolchain: run scripts/test"]
    fn an_image_gets_over_a_bad_line() {
        for (name, seed) in [("quartz", "1"), ("quartz", "2"), ("quartz", "3"), ("plain", "1")] {
            let report = transfer(name, &["--seed", seed]);
            for line in
                ["outcome: good", "image is right: true", "marked good: true", "locked: true"]
            {
                assert!(report.contains(line), "{name}, seed {seed}:\n{report}");
            }
            assert!(!report.contains("requests: 64\n"), "no frame was hit:\n{report}");
        }
    }

    #[test]
    #[ignore = "needs QEMU and a Cortex-M toolchain: run scripts/test"]
    fn a_wrong_image_is_not_marked_good() {
        for (options, outcome) in
            [(["--spoil", "--blocks=9"], "damaged"), (["--drop=0", "--blocks=129"], "too large")]
        {
            let report = transfer("quartz", &options);
            for line in [&format!("outcome: {outcome}"), "marked good: false", "locked: true"] {
                assert!(report.contains(line), "{report}");
            }
        }
    }

    #[test]
    #[ignore = "takes a while: run scripts/test"]
    fn its_tests_pass_and_its_properties_hold() {
        let source = format!("{FOLDER}/Update.qrz");
        assert!(
            run(device_support::quartzc().args(["test", &source]))
                .ends_with("4 passed, 0 failed\n")
        );
        let verdicts = run(device_support::quartzc().args(["verify", &source]));
        assert_eq!(verdicts.matches(": holds\n").count(), 4, "{verdicts}");
    }
}

#[cfg(unix)]
mod microbit {
    use super::*;
    use std::os::unix::net::{UnixListener, UnixStream};
    use std::process::ChildStdout;

    const GPIO_OUT: u32 = 0x5000_0504;
    const LED_ROW: u32 = 13;
    const BUTTON_A: u32 = 17;

    /// The emulated board: its serial port, and its pins through QEMU's test protocol.
    struct Board {
        qemu: Child,
        serial: BufReader<ChildStdout>,
        pins: BufReader<UnixStream>,
    }

    impl Board {
        fn start() -> Self {
            let folder = tempfile::tempdir().unwrap();
            let socket = folder.path().join("pins");
            let listener = UnixListener::bind(&socket).unwrap();
            let mut qemu = cargo_run("microbit", "thumbv6m-none-eabi")
                .args(["--", "-accel", "tcg", "-qtest-log", "none", "-qtest"])
                .arg(format!("unix:{}", socket.display()))
                .stdin(Stdio::piped())
                .stdout(Stdio::piped())
                .spawn()
                .unwrap();
            let mut serial = BufReader::new(qemu.stdout.take().unwrap());
            // QEMU has connected by the time that the firmware prints.
            assert!(!serial.fill_buf().unwrap().is_empty(), "the firmware did not start");
            let pins = BufReader::new(listener.accept().unwrap().0);
            Self { qemu, serial, pins }
        }

        fn send(&mut self, keys: &str) {
            self.qemu.stdin.as_ref().unwrap().write_all(keys.as_bytes()).unwrap();
        }

        fn line(&mut self) -> String {
            let mut line = String::new();
            assert!(self.serial.read_line(&mut line).unwrap() > 0, "QEMU ended");
            line
        }

        /// The next line that is no complaint about a busy host.
        fn status(&mut self) -> String {
            let mut lines = std::iter::repeat_with(|| self.line());
            lines.find(|line| !line.ends_with("ticks lost\n")).unwrap()
        }

        fn ask(&mut self, request: &str) -> String {
            writeln!(self.pins.get_mut(), "{request}").unwrap();
            let mut answer = String::new();
            self.pins.read_line(&mut answer).unwrap();
            answer.strip_prefix("OK").expect(&answer).trim().to_owned()
        }

        fn led(&mut self) -> bool {
            let answer = self.ask(&format!("readl {GPIO_OUT:#x}"));
            u64::from_str_radix(&answer[2..], 16).unwrap() >> LED_ROW & 1 == 1
        }

        fn press_button(&mut self) {
            self.ask(&format!("set_irq_in /machine/nrf51 unnamed-gpio-in {BUTTON_A} 0"));
        }
    }

    impl Drop for Board {
        fn drop(&mut self) {
            // `timeout` passes this signal on to QEMU, which it could not do for `Child::kill`.
            let _ = Command::new("sh").args(["-c", &format!("kill {}", self.qemu.id())]).status();
            let _ = self.qemu.wait();
        }
    }

    #[test]
    #[ignore = "needs QEMU and a Cortex-M toolchain: run scripts/test"]
    fn the_lock_follows_its_keys_timer_and_button_and_its_recording_replays() {
        let mut board = Board::start();
        assert_eq!(board.status(), "locked\n");
        for (keys, status, led) in [
            ("1985", "wrong code\n", false),
            ("", "locked\n", false),
            ("1984", "open\n", true),
            ("#", "locked\n", false),
        ] {
            board.send(keys);
            assert_eq!((board.status().as_str(), board.led()), (status, led), "after {keys:?}");
        }
        board.press_button();
        assert_eq!((board.status().as_str(), board.led()), ("open\n", true));

        board.send("?");
        let mut trace = board.status();
        trace.extend(std::iter::repeat_with(|| board.line()).take_while(|line| line != "\n"));
        assert!(trace.contains(",1,56,0,0,0\n"), "the key 8 is missing:\n{trace}");
        let source = "examples/firmware/microbit/src/main.rs";
        assert_eq!(run(&mut sim(source, "Lock", &first_columns(&trace, 4))), trace);

        board.send(&"#".repeat(500));
        assert!(
            std::iter::repeat_with(|| board.status())
                .take(2)
                .any(|line| line.ends_with(" keys lost\n"))
        );
    }
}
