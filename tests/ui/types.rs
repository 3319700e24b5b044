// Values that do not suit their places.
quartz_runtime::quartz! {
    module Types(bool ?flag, nat{8} !small, bv{4} bits, [2]bool pair) {
        small = 8;
        pair[2] = flag;
        flag = true;
        if(small == 0) pause;
        while(bits + 1) pause;
    }
}

fn main() {}
