// A read before the substep that writes, and two unrelated clocks that talk.
quartz_runtime::quartz! {
    module Late(event found, !missing) {
        clock(Search) {
            if(!found) emit(missing);
            pause(Search);
            emit(found);
        }
    }

    module Race(event sent, !received) {
        clock(A) { pause(A); emit(sent); }
        || clock(B) { pause(B); if(sent) emit(received); }
    }
}

fn main() {}
