// Package seeded turns a few seeds or a signal into each node's probability of membership, from trees of the graph's communities and from walks.
//
// # Once for the graph
//
// These steps know of no audience, so all audiences share them, and none changes another's result.
//
//  1. Factorise. A Chebyshev-filtered subspace iteration finds the leading eigenvectors of the adjacency matrix, normalised by each
//     degree plus the mean degree. The rank is the number of eigenvalues above those of a random graph with the same degrees, at most 56.
//  2. Partition. Whitening makes the communities orthogonal, and a rotation fitted on a sample turns them into blocks. In mean-field
//     rounds of a degree-corrected block model each node then chooses among the blocks, and keeps its two likeliest.
//  3. Partition again. Up to 500,000 edges, there are partitions at lower ranks too. Those graphs, and larger ones whose spectrum
//     goes on or shows nothing, also get 4 to 24 by the Louvain method, and a dense core with its fringe if the k-cores show a gap.
//  4. Grow trees. The blocks of each partition are joined two at a time, the most densely linked first. Every group in a tree is a candidate.
//
// Given the number of communities, steps 2 and 3 make only the partition of that rank. Edge weights count relative to their mean,
// are capped at 30 times the 99th percentile, and are ignored if the graph looks random with them and not without.
//
// A graph of over 2M edges and 56 communities is not factorised if a sample of its triangles, whose weight is the sum of the
// eigenvalues' cubes, shows that. One run of the Louvain method and two merges give three levels, each with a tree. For each
// audience, the smallest group that holds nine tenths of its likely members is widened to about four times its volume, within
// 1M edges, and partitioned as a small graph is. That part's trees vote beside the others. The learner uses only the three levels.
//
// If two thirds of the evidence lie in components that hold under half of the edges, each with more than chance would put there,
// only those are searched, and the other seeds are suspect. The audience may be a whole component, so the whole graph is searched
// after all if the main one has under 100 nodes, or if the evidence fits no community inside it. In a graph of over 2M edges,
// components of over 150,000 skip step 2 if the rank is 28 or more, and step 3 gives them four partitions at most, which are
// coarser where degrees are high. Forced on the public graphs, that costs 0.01 in mean F1, and up to 0.04 in a dense one.
//
// # From seeds
//
// The graph has n nodes with an edge and s seeds, of which a share ε may be wrong. In the trees, an audience is one group, now
// and then with further groups, less some of its branches. A group's prior is
//
//	prior     ∝ (size / n)^0.75 · (lifetime + 0.02) · cohesion²
//	lifetime  = log(density within the group / density towards its sibling), at most 2
//	cohesion  = share of its edges that stay inside − its share of the graph's volume
//
// Seeds fall at random on the audience's m members, and the wrong ones anywhere. So a group of z nodes with k seeds has
//
//	log likelihood ratio = k · log(1 + λ₁/λ₀) − λ₁ · z,    λ₁ = (1 − ε) s / m,    λ₀ = ε s / n
//
// for being in the audience. Belief propagation sums over all such audiences exactly, for a range of m. The trees are averaged,
// each by its evidence to the power 0.7.
//
// Walks find what no partition holds, such as a small or overlapping community. Personalised PageRank from each seed, with the
// damping α, gives its visits to every node in 12 steps. They are divided by the degree, and scaled so that chance is 1 − α¹².
//
//	closeness(v) = Σ over seeds of log(1 + visits(seed, v) / 0.3)
//
// So a node that several seeds reach beats one that a single seed reaches often. With a cut at rank c, the node at rank r is a
// member with probability 1 / (1 + (r/c)^γ). Each seed is also ranked without its own walk, and the cuts are averaged by the
// likelihood of those ranks, times cohesion⁵. In a large graph, walks keep to a region around the seeds, and the 0.3 rises to
// the visits near its boundary. Walks end at known non-members, who also count against the groups and cuts that hold them.
//
// A model's evidence is its Bayes factor against seeds drawn at random. The walks' share w of the score follows from
//
//	w / (1 − w) = (0.3 / 0.7) · (evidence of the walks / evidence of the trees)^0.3
//
// and is at least 0.0001, so that they order the nodes that the trees cannot tell apart. In a graph with three levels, those odds
// are multiplied by (cohesion of the walks' audience / that of the trees')⁵. The seeds are also treated as a signal, with the
// share 1 / (1 + (40/s)³) of the score.
//
// Given a size below the one found, walks look again for a community of about that size, and no longer mark a node down for its
// edges elsewhere. If the seeds lie too far apart for that, the size is a budget. The closer it is to the size found, the less it changes the ranking.
//
// # From signals
//
// A signal is cut into at most six ordered bins. Members fall in each at one rate, and other nodes at another. EM fits the rates,
// and isotonic regression keeps a higher bin from making membership less likely; a negative weight turns that round. A node's
// prior comes from the trees and from its neighbours one and two steps away, without the signals of its own fold, of eight.
// So these views can be weighed by how well they predict signals that they have not seen:
//
//	odds(v) = exp(weights · views(v)) · Π over signals of (members' rate / others' rate in v's bin)^weight
//
// Where only a few dozen nodes show a signal, a plain vote of the trees' groups shares the result. Beside seeds, this model's
// share is at least B / (1 + B), where the signals multiply the seeds' evidence by B, so a signal that does not fit drops out.
//
// # No community
//
// The evidence from seeds is the mean of the trees' factor and the square root of the walks', which overstate theirs; 0.01 is
// added where the spectrum goes on beyond the rank. It must reach 1,000 if the graph looks random: no second eigenvalue beyond
// chance, no core, and no more modularity than shuffled copies. Otherwise it must reach 0.005 for up to 20 seeds or nodes with
// a signal, rising to 50 for 200 or more.
//
// # Memory
//
// In bytes for each node: 320 to 580 for the factorisation, which is freed first; 12 for each tree; 100, and up to 32 an edge,
// while a Louvain partition is made; 15 for an audience from seeds while it is searched, or 160 with signals or over a dozen
// seeds; and 4 for each result. Weights take 16 an edge.
package seeded
