quartz_runtime::quartz! {
    pub trait Bus { async fn read(&mut self) -> u8; }

    pub struct ClashDevices { pub count: u8 }
    pub module Clash(impl Bus bus) { let _ = bus.read().await; }

    pub trait Radio { async fn listen(&mut self); }
    pub module Radio(impl Radio radio) { radio.listen().await; }

    pub module Unknown(impl Buss bus, event !o) { emit(o); }
}

fn main() {}
