//! Labels and edge lists
//!
//! These calls read the columns of a table, which hold numbers or texts, by the same rules in every language.

use super::guard::call;
use super::handle::{create, hold, release};
use super::matrices::{SPECTRAL_F64, SPECTRAL_I64, SPECTRAL_ROW_MAJOR, elements, spectral_csr, spectral_type};
use super::options::{snapshot, spectral_options};
use super::output::{Output, deliver};
use super::pointers::{reference, slice};
use super::status::spectral_status;
use crate::columns::{Column, Content, EdgeGraph, complete_label_codes, label_codes};
use crate::error::Result;
use std::ffi::{CStr, CString, c_char, c_void};

/// A column of numbers, or of texts if `texts` is not NULL. These are missing: a NaN, a NULL text, and the texts "",
/// "nan", "NaN" and "<NA>".
#[repr(C)]
pub struct spectral_column {
    /// It may be NULL.
    pub name: *const c_char,
    pub rows: usize,
    /// A number for each row. With `texts` it is the place of the row's text, from 0, or negative for a missing one; and
    /// it may then be NULL, if there is a text for each row.
    pub values: *const c_void,
    pub texts: *const *const c_char,
    /// The length of `texts`, where there are `values` too.
    pub text_count: usize,
    /// That of `values`.
    pub r#type: spectral_type,
    /// 1 if the texts are a factor's levels, which have an order and count even if no row has them; else 0.
    pub levels: i32,
}

/// The nodes and the weights of an edge list. It never changes, so threads may share it.
pub struct spectral_graph {
    graph: EdgeGraph,
    names: Vec<CString>,
}

/// Numbers the classes in a column from 0, in the order of their first mention, for the calls that take labels. A label
/// that is missing or -1, also as a text such as "-1" or "-1.0", is unknown and gets -1. `codes` takes one for each row.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn spectral_labels_encode(
    labels: *const spectral_column,
    codes: *mut i64,
    len: usize,
) -> spectral_status {
    // SAFETY: a true description of a column, and a buffer with the room stated.
    call(|| unsafe {
        let labels = column(reference(labels, "labels")?)?;
        let codes = Output::new(codes, len, labels.rows(), "codes")?;
        label_codes(&labels).map(|found| codes.fill(found))
    })
}

/// The same where every point needs a class, as for spectral_model_fit_nca: an unknown label is an error. It reads the
/// option index_base.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn spectral_labels_encode_complete(
    labels: *const spectral_column,
    options: *const spectral_options,
    codes: *mut i64,
    len: usize,
) -> spectral_status {
    // SAFETY: a true description of a column, live options, and a buffer with the room stated.
    call(|| unsafe {
        let labels = column(reference(labels, "labels")?)?;
        let codes = Output::new(codes, len, labels.rows(), "codes")?;
        complete_label_codes(&labels, snapshot(options)?.index_base()).map(|found| codes.fill(found))
    })
}

/// Reads an edge list of `count` columns. Those that are named as ends, such as "from" and "to" or "Source" and "Target",
/// win in any order. The weight is the one named "weight", or else the only other column of numbers, or else 1. Columns
/// without names are two ends and perhaps a weight. Anything unclear is an error.
///
/// Nodes are whole numbers from the option index_base, up to the highest unless their number `nodes` is not 0. If either
/// end holds texts they are names, in the order of first mention, or of the levels if both ends have such. The options
/// read are index_base and memory_limit. Free `*out` with spectral_graph_free.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn spectral_graph_from_edges(
    columns: *const spectral_column,
    count: usize,
    nodes: usize,
    options: *const spectral_options,
    out: *mut *mut spectral_graph,
) -> spectral_status {
    // SAFETY: true descriptions of `count` columns, live options, and room for a handle.
    call(|| unsafe {
        let columns = slice(columns, count, "columns")?.iter().map(|each| column(each)).collect::<Result<Vec<_>>>()?;
        create(out, || {
            let mut graph = EdgeGraph::new(&columns, (nodes > 0).then_some(nodes), &snapshot(options)?)?;
            let names = graph.names.drain(..).map(|name| CString::new(name).unwrap_or_default()).collect();
            Ok(spectral_graph { graph, names })
        })
    })
}

/// Describes the graph's affinities, for spectral_problem_from_csr: each edge joins its nodes both ways, and repeated
/// ones add up there. They are compressed rows of int64_t from 0 and doubles, which last until the graph is freed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn spectral_graph_affinities(
    graph: *const spectral_graph,
    affinities: *mut spectral_csr,
) -> spectral_status {
    // SAFETY: a live handle, and room for a description.
    call(|| unsafe {
        let EdgeGraph { offsets, indices, values, .. } = &hold(graph, "graph")?.graph;
        Output::one(affinities, "affinities")?.set(spectral_csr {
            rows: offsets.len() - 1,
            cols: offsets.len() - 1,
            nonzeros: values.len(),
            offsets: offsets.as_ptr().cast(),
            indices: indices.as_ptr().cast(),
            values: values.as_ptr().cast(),
            index_type: SPECTRAL_I64,
            value_type: SPECTRAL_F64,
            index_base: 0,
            layout: SPECTRAL_ROW_MAJOR,
        });
        Ok(())
    })
}

/// Copies a pointer to each node's name, which lasts until the graph is freed. Numbered nodes have none, so that the
/// length is 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn spectral_graph_read_names(
    graph: *const spectral_graph,
    names: *mut *const c_char,
    len: usize,
    needed: *mut usize,
) -> spectral_status {
    // SAFETY: a live handle, and buffers with the room stated.
    call(|| unsafe {
        let pointers: Vec<_> = hold(graph, "graph")?.names.iter().map(|name| name.as_ptr()).collect();
        deliver(&pointers, names, len, needed, "names")
    })
}

/// Frees the graph, but not the problems made from it. NULL does nothing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn spectral_graph_free(graph: *mut spectral_graph) {
    // SAFETY: a live handle, which the caller gives up.
    unsafe { release(graph) }
}

/// # Safety
/// `column` describes memory that stays unchanged while the result is in use.
unsafe fn column<'a>(column: &spectral_column) -> Result<Column<'a>> {
    let &spectral_column { name, rows, values, texts, text_count, r#type, levels } = column;
    // SAFETY: each array has the length that the structure's documentation asks for, and each text is NULL or has a NUL.
    unsafe {
        let bytes = |text: *const c_char| (!text.is_null()).then(|| CStr::from_ptr(text).to_bytes());
        let numbers = || elements(values, r#type, (0, rows), "a column's values");
        let content = if texts.is_null() {
            Content::Numbers(numbers()?)
        } else {
            let places = (!values.is_null()).then(numbers).transpose()?;
            let texts = slice(texts, if places.is_some() { text_count } else { rows }, "a column's texts")?;
            Content::Texts { texts: texts.iter().map(|&text| bytes(text)).collect(), places, are_levels: levels != 0 }
        };
        Column::new(String::from_utf8_lossy(bytes(name).unwrap_or_default()).into_owned(), content)
    }
}
