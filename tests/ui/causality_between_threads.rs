// Cure: `emit next`. The cycle closes only after some steps.
quartz_runtime::quartz! {
    module Handshake(event ?start, request, grant) {
        await(start);
        pause;
        if(!grant) emit(request);
        || if(request) emit(grant);
    }
}

fn main() {}
