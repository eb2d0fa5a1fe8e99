// Package paper is the algorithm of Ray, Sanghavi and Shakkottai, "Searching for a Single Community in a Graph" (2018).
// It takes a weight for each node that is higher, on average, in the wanted community. Names follow the paper.
//
//  1. Split the nodes into the parts P1 to P4, by a hash of their keys. X is the adjacency matrix.
//  2. Whiten. Rank-k SVDs of X[P1,P3] and X[P2,P3] give W1 and W2, under which the communities are orthogonal.
//  3. Weigh. B is the weighted mean, over the nodes j of P4, of X[P1,j] X[P2,j]', and is never formed. The leading singular
//     vector of W1' B W2 is the community, and undoing W1 gives its membership vector on P1.
//  4. Cut that vector at a threshold, and rotate the parts, so that each is P1 once. The union is the estimate V.
//  5. A node is a member if it has at least t = |V|(p+q)/2 edges into V, where p and q are the densities inside V and between V and the rest.
//
// Where the paper takes a value as given, this package finds it. k is the number of eigenvalues above those of a random graph.
// The threshold splits a part's values into the two groups of least variance. The radius r at which seeds weigh a node comes
// from Theorem 3, rounded down and at least 1. The seeds' weights and the signals are added up, each less its minimum and scaled to its weight.
//
// Step 5 counts the edges into all of V, not one part, which is four times the evidence. A node with d of them scores
// d⁴ / (d⁴ + t⁴). There is no community if V has no more edges inside than chance gives or, unless the search is exclusive, if
// the weights are no higher there or most seeds lie outside.
package paper
