//! The types of `brainloom.h`, which documents them. The engine uses them too; a plugin's author need not.

#![expect(missing_docs)]

use std::ffi::{c_char, c_int, c_void};
use std::slice;

use brainloom_node::{Item, Lost};

pub const VERSION: u32 = 1;
pub const REVISION: u32 = 1;
pub const ENTRY: &str = "brainloom_plugin";
pub const OK: c_int = 0;
pub const FAILED: c_int = 1;

// Items cross without a copy, so `Item` is `bl_item` for good. More about an item goes in a new array of the chunk.
const _: () = assert!(size_of::<Item>() == 32 + 2 * size_of::<usize>());

/// What `bl_lose` calls each kind of loss.
pub const LOSSES: &[(Lost, &std::ffi::CStr)] =
    &[(Lost::Samples, c"samples"), (Lost::Trials, c"trials"), (Lost::Windows, c"windows")];

#[repr(C)]
pub struct Chunk {
    pub items: *const Item,
    pub count: usize,
    pub values: *const f64,
    pub rows: usize,
    pub width: usize,
    pub text: *const c_char,
    pub text_len: usize,
    pub watermark: i64,
}

impl Chunk {
    /// Points into `chunk`.
    #[inline]
    pub fn lend(chunk: &brainloom_node::Chunk) -> Self {
        Self {
            items: chunk.items.as_ptr(),
            count: chunk.items.len(),
            values: chunk.values.as_ptr(),
            rows: chunk.values.len().checked_div(chunk.width).unwrap_or(0),
            width: chunk.width,
            text: chunk.text.as_ptr().cast(),
            text_len: chunk.text.len(),
            watermark: chunk.watermark,
        }
    }

    /// What it points to.
    ///
    /// # Safety
    /// It came from [`Chunk::lend`], and what was lent is still there.
    #[inline]
    pub unsafe fn view(&self) -> brainloom_node::Chunk<'_> {
        // SAFETY: these are the parts of two slices and a `str`.
        unsafe {
            brainloom_node::Chunk {
                items: slice::from_raw_parts(self.items, self.count),
                values: slice::from_raw_parts(self.values, self.rows * self.width),
                width: self.width,
                text: str::from_utf8_unchecked(slice::from_raw_parts(self.text.cast(), self.text_len)),
                watermark: self.watermark,
            }
        }
    }
}

#[repr(C)]
pub struct Rows {
    pub values: *mut f64,
    pub size: usize,
    pub first: usize,
}

#[repr(C)]
pub struct Call {
    pub engine: *const Engine,
    pub node: *const Node,
    pub until: i64,
    pub failed: i32,
}

pub type OfType = unsafe extern "C" fn(*mut Call) -> c_int;
pub type OfNode = unsafe extern "C" fn(*mut Call, *mut c_void) -> c_int;

#[derive(Clone, Copy)]
#[repr(C)]
pub struct Node {
    pub size: usize,
    pub declare: Option<OfType>,
    pub check: Option<OfType>,
    pub plan: Option<OfNode>,
    pub fit: Option<OfNode>,
    pub load: Option<OfNode>,
    pub start: Option<OfNode>,
    pub process: Option<OfNode>,
    pub finish: Option<OfNode>,
    pub release: Option<unsafe extern "C" fn(*mut c_void)>,
}

/// A `bl_node` from revision 1 on.
#[repr(C)]
pub struct Node1 {
    pub base: Node,
    pub analyse: Option<OfNode>,
}

#[repr(C)]
pub struct Plugin {
    pub version: u32,
    pub revision: u32,
    pub nodes: *const *const Node,
    pub count: usize,
}

/// A string that ends with a zero.
pub type Text = *const c_char;

#[repr(C)]
pub struct Engine {
    pub count: unsafe extern "C" fn(*mut Call, Text) -> i64,
    pub number: unsafe extern "C" fn(*mut Call, Text) -> f64,
    pub numbers: unsafe extern "C" fn(*mut Call, Text, *mut f64, usize),
    pub text: unsafe extern "C" fn(*mut Call, Text) -> Text,
    pub json: unsafe extern "C" fn(*mut Call, Text) -> Text,
    pub samples: unsafe extern "C" fn(*mut Call, Text, Text) -> i64,
    pub set_number: unsafe extern "C" fn(*mut Call, Text, f64),
    pub set_numbers: unsafe extern "C" fn(*mut Call, Text, *const f64, usize),
    pub set_text: unsafe extern "C" fn(*mut Call, Text, Text),
    pub set_json: unsafe extern "C" fn(*mut Call, Text, Text),
    pub input: unsafe extern "C" fn(*mut Call, usize, usize) -> *const Chunk,
    pub add_rows: unsafe extern "C" fn(*mut Call, usize, usize) -> Rows,
    pub add_text: unsafe extern "C" fn(*mut Call, usize, *const c_char, usize) -> usize,
    pub add_item: unsafe extern "C" fn(*mut Call, usize, *const Item),
    pub set_watermark: unsafe extern "C" fn(*mut Call, usize, i64),
    pub lose: unsafe extern "C" fn(*mut Call, Text, u64, Text),
    pub stop: unsafe extern "C" fn(*mut Call),
    pub warn: unsafe extern "C" fn(*mut Call, Text),
    pub fail: unsafe extern "C" fn(*mut Call, Text, Text, Text, Text),
    pub scratch: unsafe extern "C" fn(*mut Call, usize) -> *mut c_void,
}
