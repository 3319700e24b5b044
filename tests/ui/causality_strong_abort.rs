// Cure: `weak abort`.
quartz_runtime::quartz! {
    module Job(event ?work, finished) {
        abort {
            await(work);
            emit(finished);
            halt;
        } when(finished);
    }
}

fn main() {}
