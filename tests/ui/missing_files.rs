// Files that are not there.
quartz_runtime::quartz! {
    include "controllers/Missing.qrz";
    import library.Missing;
}

fn main() {}
