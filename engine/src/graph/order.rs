//! The order in which nodes run, and the loops among them.

use std::ops::Range;

use brainloom_node::{Role, names};
use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::DfsPostOrder;

use super::{GraphNode, Link};
use crate::Problem;

/// Sorts `nodes` so that each comes after its inputs, bar the input of a delay that closes a loop, and gives the
/// stages. A file that is already in such an order keeps it.
pub(super) fn sort(
    nodes: &mut Vec<GraphNode>,
    aliases: &mut [(String, Link)],
    problems: &mut Vec<Problem>,
) -> Vec<Range<usize>> {
    let count = nodes.len();
    let needs: Vec<(usize, usize)> =
        nodes.iter().enumerate().flat_map(|(at, node)| node.links().map(move |link| (at, link.node))).collect();
    let group = groups(count, &needs);
    let closes_loop =
        |&(node, input): &(usize, usize)| nodes[node].role() == Role::Delay && group[node] == group[input];
    let direct: Vec<_> = needs.iter().copied().filter(|edge| !closes_loop(edge)).collect();

    let cycle = groups(count, &direct);
    let mut reported = vec![false; count];
    for &(node, input) in direct.iter().filter(|(node, input)| cycle[*node] == cycle[*input]) {
        nodes[node].miswired = true;
        if !std::mem::replace(&mut reported[cycle[node]], true) {
            let members: Vec<_> =
                (0..count).filter(|&at| cycle[at] == cycle[node]).map(|at| format!("`{}`", nodes[at].name)).collect();
            let place =
                nodes[node].links().find(|link| link.node == input).map_or(&nodes[node].place, |link| &link.place);
            let message = format!("a cycle with no delay runs through {}", names::list(&members, 12));
            problems
                .push(Problem::at(place, message).help("break the cycle, or close the loop through a `delay` node"));
        }
    }

    let between: Vec<_> = needs.iter().map(|&(node, input)| (group[node], group[input])).collect();
    let (outer, inner) = (ranks(count, &between), ranks(count, &direct));
    let mut order: Vec<usize> = (0..count).collect();
    order.sort_by_key(|&node| (outer[group[node]], inner[node]));
    let mut position = vec![0; count];
    for (at, &node) in order.iter().enumerate() {
        position[node] = at;
    }
    let mut numbered: Vec<_> = position.iter().zip(nodes.drain(..)).collect();
    numbered.sort_by_key(|(at, _)| **at);
    nodes.extend(numbered.into_iter().map(|(_, node)| node));
    let links = nodes.iter_mut().flat_map(|node| node.inputs.iter_mut().flatten().chain(&mut node.train));
    for link in links.chain(aliases.iter_mut().map(|(_, link)| link)) {
        link.node = position[link.node];
    }
    let stages = order.chunk_by(|&a, &b| group[a] == group[b]);
    stages.map(|members| position[members[0]]..position[members[0]] + members.len()).collect()
}

fn build(count: usize, edges: &[(usize, usize)]) -> DiGraph<(), ()> {
    let mut graph = DiGraph::with_capacity(count, edges.len());
    for _ in 0..count {
        graph.add_node(());
    }
    graph.extend_with_edges(edges.iter().map(|&(from, to)| (NodeIndex::new(from), NodeIndex::new(to))));
    graph
}

/// For each node, the first member of its strongly connected component.
fn groups(count: usize, edges: &[(usize, usize)]) -> Vec<usize> {
    let mut group = vec![0; count];
    for component in kosaraju_scc(&build(count, edges)) {
        let first = component.iter().map(|node| node.index()).min().unwrap_or(0);
        component.iter().for_each(|node| group[node.index()] = first);
    }
    group
}

/// For each node, its place in an order where all that it needs comes before it.
fn ranks(count: usize, needs: &[(usize, usize)]) -> Vec<usize> {
    let graph = build(count, needs);
    let mut search = DfsPostOrder::empty(&graph);
    let (mut rank, mut next) = (vec![0; count], 0);
    for start in graph.node_indices() {
        search.move_to(start);
        while let Some(node) = search.next(&graph) {
            rank[node.index()] = next;
            next += 1;
        }
    }
    rank
}
