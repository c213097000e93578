//! Shows a test as ignored where the machine lacks what it needs. The build script finds out what is there.

use proc_macro::{TokenStream, TokenTree};

/// `NAME=WHY` for each thing that a test can need, with `;` between them. `WHY` is empty if it is there.
const NEEDS: &str = env!("BRAINLOOM_NEEDS");

/// Goes before `#[test]`, as in `#[needs(npm, make)]`.
#[proc_macro_attribute]
pub fn needs(names: TokenStream, test: TokenStream) -> TokenStream {
    let reason = |name: TokenTree| {
        let found = NEEDS.split(';').find_map(|need| need.strip_prefix(&format!("{name}=")));
        found.unwrap_or_else(|| panic!("`{name}` is not looked for in tests/needs/build.rs"))
    };
    let names = names.into_iter().filter(|token| matches!(token, TokenTree::Ident(_)));
    let reasons: Vec<&str> = names.map(reason).filter(|reason| !reason.is_empty()).collect();
    let ignore = if reasons.is_empty() { String::new() } else { format!("#[ignore = {:?}]", reasons.join("; ")) };
    ignore.parse::<TokenStream>().expect("this is an attribute").into_iter().chain(test).collect()
}

/// The browser that was found, as text.
#[proc_macro]
pub fn browser(_: TokenStream) -> TokenStream {
    format!("{:?}", env!("BRAINLOOM_BROWSER")).parse().expect("this is a literal")
}
