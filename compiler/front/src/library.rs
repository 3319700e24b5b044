//! The package `quartz`, whose files are built into the compiler.

/// The name by which it is imported. A folder of that name takes its place.
pub const PACKAGE: &str = "quartz";

macro_rules! files {
    ($($name:literal),*) => {
        [$(($name, include_str!(concat!("../library/", $name, ".qrz")))),*]
    };
}

/// Each module, with the text of its file.
pub const MODULES: [(&str, &str); 12] = files![
    "Blink",
    "Changed",
    "Debounce",
    "Falling",
    "Fifo",
    "Held",
    "Hysteresis",
    "Pwm",
    "Retry",
    "Rising",
    "Stretch",
    "Watchdog"
];

/// The text of the file with the dotted `path`, such as `quartz.Debounce`.
pub fn text(path: &str) -> Option<&'static str> {
    let name = path.strip_prefix(PACKAGE)?.strip_prefix('.')?;
    MODULES.iter().find(|module| module.0 == name).map(|module| module.1)
}
