// Modules that call each other.
quartz_runtime::quartz! {
    module Ping(event o) { pause; Pong(o); }
    module Pong(event o) { pause; Ping(o); }
}

fn main() {}
