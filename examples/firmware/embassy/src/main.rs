//! A dishwasher's program as an Embassy task. Another task plays the user, who opens the door
//! during one run and cancels the next.
#![no_std]
#![no_main]

mod clock;

use core::sync::atomic::{AtomicBool, Ordering::Relaxed};
use cortex_m_semihosting::debug;
use embassy_executor::Spawner;
use embassy_time::{Delay, Instant, Timer};
use quartz_runtime::hal::Wiring;
use quartz_runtime::{EventQueue, Overflow};
use {defmt_semihosting as _, panic_semihosting as _};

quartz_runtime::quartz! {
    /// Fills, washes and drains. An open door freezes the first two, and `cancel` skips them.
    #[quartz(period = "100ms")]
    module Dishwasher(event ?start, ?cancel, bool ?door_open, event !valve, !motor, !pump) {
        loop {
            await(start);
            abort suspend {
                Hold(valve, 2s);
                Hold(motor, 5s);
            } when(door_open); when(cancel);
            Hold(pump, 1s);
        }
    }

    /// Emits `on` for `steps` steps.
    module Hold(event !on, nat{100} ?steps) {
        nat{100} done;
        while done < steps { emit(on); next(done) = done + 1; pause; }
    }
}

enum Key {
    Start,
    Cancel,
}

static KEYS: EventQueue<Key, 4> = EventQueue::new();
static DOOR_OPEN: AtomicBool = AtomicBool::new(false);

defmt::timestamp!("{=u64:ms}", Instant::now().as_millis());

#[embassy_executor::task]
async fn dishwasher() {
    let mut shown = DishwasherOutputs::default();
    let mut wiring = Wiring::fallible::<Overflow>(Dishwasher::new())
        .try_sample(|inputs| {
            inputs.door_open = DOOR_OPEN.load(Relaxed);
            match KEYS.pop()? {
                Some(Key::Start) => inputs.start = true,
                Some(Key::Cancel) => inputs.cancel = true,
                None => {}
            }
            Ok(())
        })
        .drive(|&outputs| {
            if core::mem::replace(&mut shown, outputs) != outputs {
                defmt::info!("{}", outputs);
            }
        });
    while let Err(error) = wiring.run_async(&mut Delay, Dishwasher::PERIOD).await {
        defmt::warn!("{}", error);
    }
}

#[embassy_executor::main]
async fn main(spawner: Spawner) {
    clock::start(cortex_m::Peripherals::take().unwrap().SYST);
    spawner.spawn(dishwasher().unwrap());

    at(950, "start").await;
    KEYS.push(Key::Start);
    at(3_950, "door opens").await;
    DOOR_OPEN.store(true, Relaxed);
    at(6_950, "door closes").await;
    DOOR_OPEN.store(false, Relaxed);
    at(13_950, "start").await;
    KEYS.push(Key::Start);
    at(14_450, "cancel").await;
    KEYS.push(Key::Cancel);
    at(17_000, "end").await;
    debug::exit(debug::EXIT_SUCCESS);
}

async fn at(milliseconds: u64, what: &str) {
    Timer::at(Instant::from_millis(milliseconds)).await;
    defmt::info!("{=str}", what);
}
