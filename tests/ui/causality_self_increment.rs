// Cure: `next(count)`.
quartz_runtime::quartz! {
    module Counter(event ?tick, nat count) {
        loop {
            await(tick);
            count = count + 1;
        }
    }
}

fn main() {}
