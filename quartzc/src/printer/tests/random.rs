//! Random Quartz in all three spellings, from a grammar, with comments between any two tokens.

/// Each rule's forms. `$name` stands for a rule. The first form is the way out of a recursion.
#[rustfmt::skip]
const GRAMMAR: &[(&str, &[&str])] = &[
    ("file", &["$item", "$item $file", "#![quartz(word=64)] $item $item"]),
    ("item", &[
        "module M ( $ports ) { $parts }",
        "#[derive(Hash)] pub module M < c , d > ( $ports ) { $parts } $after",
        "pub ( crate ) module M ( ) implements S ( $e ) { $parts } $after $after",
        "module M ( nat < 4 > a , & b , int < 3 > & c [ 8 ] ) { $parts }",
        "module M ( let u8 k , j , impl D d , e , $ports ) -> Option < nat { 8 } > { $parts return $e ; } $after",
        "pub trait D { async fn f ( & mut self ) ; async fn g ( & mut self , a : u8 , b : [ u8 ; 4 ] ) -> bool ; }",
        "spec S ( $ports ) { $property $property }",
        "macro N = $e ;",
        "pub macro f ( a , b ) = $e ;",
        "# define N 3u",
        "const N : u8 = $e ;",
        "package a . b ;",
        "import a . b . * ;",
        "#[quartz(verilog)] pub include \"dir/M.qrz\" ;",
        "extern fn f ( $type a , b : $type ) -> $type ;",
    ]),
    ("after", &[
        "drivenby { $parts }",
        "drivenby test { $parts }",
        "satisfies { $property }",
        "satisfies safe { $property observer o ( $ports ) { $parts } $property }",
        "observer { $parts } satisfies ( $ports ) { $property }",
        "observer ( $ports ) { } satisfies { }",
    ]),
    ("property", &["p : $f ;", "assert ( $f ) ;", "q : assume $f ;", "r : [ DisproveE ] ( $f ) ;"]),
    ("f", &[
        "$name", "( $e )", "A G $g", "E F $g", "! $f", "$f -> $f", "( $f ) & $f", "<> $g", "[:] $g",
        "[ $g SU $g ]", "[ $g PWB $g ]", "mu z . $g", "( PSX $g ) == ( X $g )", "m . label",
        "F [ 0 ..= 30ms ] $g", "G [ $name .. 9 ] $g",
        "fixpoints { nu y = $f ; mu z = $f ; } in $g",
    ]),
    ("g", &["a", "( $f )", "! a", "a < $name"]),
    ("ports", &["event ? a", "$type ? a , ! b", "$ports , event $type c", "mem $type ! d , $ports"]),
    ("type", &[
        "bool", "nat", "real", "nat { $e }", "int < 4 >", "nat [ 8 ]", "bv [ 8 ]", "bv",
        "[ $e ] $type", "( $type * $type )",
    ]),
    ("parts", &["$s", "", "$s $parts", "$s $s $parts", "event x , y , $type z ; $parts",
        "let ( k , _ ) = f ( $e ) ; $parts", "let Some ( k ) = f ( $e ) else { $parts } ; $parts", "$threads $parts"]),
    ("threads", &["$s || $s", "$s && $threads", "$s | $threads", "$s ||| $s &&& $s", "$s & $threads"]),
    ("s", &[
        "pause ;", "nothing ;", "w : halt ;", "pause ( c ) ;", "{ $parts }", "{ $parts }", "l : { $parts }",
        "emit ( $target ) ;", "emit a ;", "emit next ( $target ) ;", "$target = $e ;",
        "next ( $target ) = $e ;", "( a , b ) = $e ;", "await ( $e ) ;", "await immediate ( $e ) ;",
        "abstract ( $e ) ;", "assert ( $e ) ;", "assume $e ;", "if ( $e ) $s", "if ( $e ) $s else $s",
        "{ case ( $e ) do $s ( $e ) do $s $s default $s }",
        "{ switch ( a ) case ( 1 ) do { $parts } else $s }",
        "choose { $parts } else $s", "loop $s", "loop { $parts } each ( $e ) ;", "each ( $e ) { $parts }",
        "while ( $e ) $s", "do $s $s while ( $e ) ;", "u , v : immediate every ( $e ) $s", "always $s",
        "abort $s $s when ( $e ) ;", "weak suspend $threads when immediate ( $e ) ;",
        "immediate final during { $parts } do $s", "let ( k = $e ) $s", "for ( i = $e .. $e ) $s",
        "for ( i = 0 .. 3 ) do && $s", "parallel ( nat i = 0 .. 3 where $e ) $s", "choose ( i = 0 .. 3 ) $s",
        "try ( t ) $s $s catch ( t ) $s", "throw t ;", "n : lib . M { c } ( $e , $e ) ;", "M ( ) ;",
        "clock ( c ) { $parts }",
        "if $c { $parts }", "if $c { $parts } else if let Some ( k ) = f ( $e ) { $parts } else { $parts }",
        "'w : while $c { $parts }", "match $c { 0 => { $parts } 1 => ( ) , _ => { } }", "break 'w ;", "continue ;",
        "for i in 0 .. $c { $parts }", "for ( i , & k ) in a . iter ( ) . enumerate ( ) { $parts }",
        "M ( $e , port : $e , .. ) ;", "a . push ( $e ) ;", "a <<= $e ;",
        "select { $head => $s $head => { $parts } }", "{ defer a = $e ; defer { emit ( a ) ; $parts } $parts }", "return ;",
        "a = M ( $e ) ? ;", "d . f ( $e ) . await ? ;", "a = M ( port : $e , .. ) ;",
    ]),
    ("head", &["pause", "await ( $e )", "let k = M ( $e )", "d . f ( ) . await", "l : { $parts }", "abort { $parts } when ( $e )"]),
    ("c", &["a", "! a", "a $operator ( $e )", "a . f ( $e )", "a [ $e ]", "- a", "a == ( a { 1 } )"]),
    ("target", &["a", "a [ $e ]", "t . 0 . 1", "a { $e : $e }"]),
    ("e", &[
        "$name", "$literal", "( $e )", "$e $operator $e", "$e $operator $e $operator $e",
        "( $e ) $operator ( $e )", "! $e", "not ( $e )", "- $e", "( $e ? $e : $e )",
        "( $e ) ? $e : ( $e ) ? $e : $e", "f ( $e , $e )", "sat { $e } ( $e )", "( $e ) [ $e ]",
        "( $e ) . 1", "( t ) . ( $e )", "( $e ) { $e }", "a { : $e }", "a { ( $e ) : }", "( { $e :: $e } )",
        "( [ $e , $e , $e ] )", "( $e , $e )", "( sum ( i = 0 .. $e ) ( $e ) )",
        "( ( $e ) as u8 )", "( if $c { $e } else { $e } )", "( $e ) . min ( $e )", "f ( & a [ $e .. ] , & mut b )",
        "a . iter ( ) . any ( | k | $e )",
    ]),
    ("name", &["a", "b", "a_name_that_is_long_enough_to_break_lines", "r#match"]),
    ("literal", &["1", "true", "3u", "0x2A", "0101b", "1_000", "2.50", "250ms", "b'$'", "'x'", "b\"ab\"", "( )"]),
    ("operator", &["&", "|", "->", "<->", "xor", "^", "and", "eqv", "==", "<=", "+", "-", "*", "%", "@", "&&", "||", "<<", ">>"]),
];

/// A seeded source of programs.
pub struct Generator {
    state: u64,
    /// The comments of the last program, in order.
    pub comments: Vec<String>,
}

impl Generator {
    pub fn new(seed: u64) -> Self {
        Self { state: seed, comments: Vec::new() }
    }

    fn below(&mut self, bound: usize) -> usize {
        self.state = self.state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        (self.state >> 33) as usize % bound
    }

    pub fn program(&mut self) -> String {
        self.comments.clear();
        let (mut tokens, mut text) = (Vec::new(), String::new());
        self.expand("file", 7, &mut tokens);
        let rarity = [8, 40, 400][self.below(3)];
        for token in tokens {
            text += token;
            text += [" ", " ", " ", " ", "\n", "\n\n"][self.below(6)];
            while self.below(rarity) < 2 {
                let number = self.comments.len();
                let (comment, end) = match self.below(4) {
                    0 => (format!("/* c{number} */"), " "),
                    1 => (format!("/* c{number}\n  /* nested */ */"), "\n"),
                    _ => (format!("// c{number}"), "\n"),
                };
                text.extend([&comment, end]);
                self.comments.push(comment);
            }
        }
        text
    }

    fn expand(&mut self, rule: &str, depth: usize, tokens: &mut Vec<&'static str>) {
        let (_, forms) = GRAMMAR.iter().find(|(name, _)| *name == rule).expect("the rule exists");
        let form = if depth == 0 { forms[0] } else { forms[self.below(forms.len())] };
        for word in form.split_whitespace() {
            match word.strip_prefix('$') {
                Some(rule) => self.expand(rule, depth.saturating_sub(1), tokens),
                None => tokens.push(word),
            }
        }
    }
}
