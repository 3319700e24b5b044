//! The types of a file that several blocks import, wherever those stand and in whichever order.

use crate::Crate;

/// A block with a module that passes a `Key` on.
fn block(name: &str) -> String {
    format!(
        "quartz_runtime::quartz! {{ import keys; pub module {name}(Key ?key, Key !last) {{ last = key; }} }}\n"
    )
}

fn package(name: &str) -> Crate {
    let package = Crate::new(name);
    package.write("keys.qrz", "enum Key { Up, Down }");
    package
}

#[test]
fn blocks_in_any_modules_and_any_order_have_one_type() {
    let mut items = [
        block("Root"),
        format!("mod inline {{ {} }}\n", block("Inline")),
        "/// In a file.\nmod outer;\n".to_owned(),
        format!("mod child {{ use super::*; {} }}\n", block("Child")),
    ];
    let main = r#"fn main() {
        let last = Root::new().step(&RootInputs { key: Key::Down }).last;
        let last = inline::Inline::new().step(&inline::InlineInputs { key: last }).last;
        let last = outer::deep::Deep::new().step(&outer::deep::DeepInputs { key: last }).last;
        print!("{:?}", child::Child::new().step(&child::ChildInputs { key: last }).last);
    }"#;

    let package = package("shared_anywhere");
    package.write("src/outer.rs", "pub mod deep;").write("src/outer/deep/mod.rs", &block("Deep"));
    for _ in 0..items.len() {
        package.write("src/main.rs", &format!("#![allow(unused)]\n{}{main}", items.concat()));
        assert_eq!(package.cargo(&["run"]).as_deref(), Ok("Down"), "{items:?}");
        items.rotate_left(1);
    }
}

#[test]
fn a_block_in_a_function_keeps_no_later_one_from_its_types() {
    let source = format!(
        "#![allow(unused)]\nfn early() {{ {}{} let _: SecondInputs = SecondInputs {{ key: FirstInputs::default().key }}; }}\n{}\
         fn main() {{ print!(\"{{:?}}\", LateInputs::default().key); }}",
        block("First"),
        block("Second"),
        block("Late")
    );
    assert_eq!(
        package("shared_local").write("src/main.rs", &source).cargo(&["run"]).as_deref(),
        Ok("Up")
    );
}

#[test]
fn the_calls_of_a_macro_share_a_type() {
    let source = format!(
        "#![allow(unused)]
        macro_rules! panels {{ ($($name:ident),*) => {{ $({})* }}; }}
        macro_rules! apart {{ ($place:ident) => {{ mod $place {{ {} }} }}; }}
        panels!(Front, Side);
        mod cab {{ panels!(Rear); }}
        apart!(left);
        apart!(right);
        fn main() {{
            let last = Front::new().step(&FrontInputs {{ key: Key::Down }}).last;
            let last = Side::new().step(&SideInputs {{ key: last }}).last;
            let last = left::Door::new().step(&left::DoorInputs {{ key: last }}).last;
            print!(\"{{:?}}\", cab::Rear::new().step(&cab::RearInputs {{ key: last }}).last);
        }}",
        block("$name"),
        block("Door")
    );
    assert_eq!(
        package("shared_by_macro").write("src/main.rs", &source).cargo(&["run"]).as_deref(),
        Ok("Down")
    );
}

#[test]
fn modules_that_a_macro_makes_each_get_their_types() {
    let source = format!(
        "#![allow(unused)]
        macro_rules! apart {{ ($place:ident) => {{ mod $place {{ {} }} }}; }}
        apart!(left);
        apart!(right);
        fn main() {{ print!(\"{{:?}} {{:?}}\", left::Key::Up, right::Key::Down); }}",
        block("Door")
    );
    assert_eq!(
        package("shared_apart").write("src/main.rs", &source).cargo(&["run"]).as_deref(),
        Ok("Up Down")
    );
}

#[test]
fn the_path_of_a_type_has_no_line_number() {
    let package = package("shared_moved");
    let main = "fn main() { print!(\"{}\", std::any::type_name::<Key>()); }";
    let names = ["", "\n\n\n"].map(|gap| {
        package
            .write("src/main.rs", &format!("{gap}{}{main}", block("Panel")))
            .cargo(&["run"])
            .unwrap()
    });
    assert_eq!(names[0], names[1]);
}
