// Package learner finds lookalikes. It learns from a list of seeds which links, items and traits matter, and measures on hidden
// seeds how well that works. Its steps are written once, for any matrix.Backend, and bring only sums and bounded samples into memory.
//
// # Tables
//
// The links, each kind of item, and all traits together are each a sparse table X with a row for each person. A row of the links
// holds the person and their neighbours. People are never projected onto people, so time and memory follow the number of entries,
// however popular an item is. A weight w counts as log2(1 + w / median).
//
// "Bought X" finds every hidden buyer of X and nobody new, so a column that defines the seeds is left out, also of the signals'
// own model beside a list. It is an item or a value of which 90% of the holders are seeds, or 65% if 90% of the seeds hold it.
// Holders who will be ruled out do not count. If a fifth of the seeds have such a column, the trait's other values go too, as do items that no seed has though five would by chance.
// A seed who bought only X now has an empty row, by which the model could recognise them. While they are hidden, they therefore
// borrow that table's views from somebody else who has very few items.
//
// # Views
//
// A hash of the key puts each person in one of eight folds. Every view is computed eight times side by side, each time with one
// fold's seeds hidden, so in their own fold a seed looks like any other member. y marks the seeds that are shown.
//
//   - Whitened: the fit Tw after one and two steps of conjugate gradients on (TᵀT + I) w = Tᵀy, centred. T is X with columns
//     weighed by rarity and rows of length 1. This is the paper's whitening, with no rank to choose.
//   - Smoothed: the second fit, averaged over one and three steps of a walk through the table, and for items and traits over the links.
//   - Walked: the log of the share of seeds that a walk of up to four steps meets, over their share of everybody.
//   - Naive Bayes: the sum over a person's columns of log((o + 1) / (e + 1)), where o seeds have the column, and e would by
//     chance, given how active they are. Standouts are that sum over the few columns that the seeds clearly have more often.
//   - Activity: the log of a person's number of links or items; not in a neighbourhood.
//   - Trees: the log-odds from package seeded, for the links.
//   - Tastes: a person's cosine with the seeds in a spectral.Embedding of each kind of item, which is made again
//     without a defining item. Spark has neither trees nor tastes.
//   - Signals: -log of the share of people who have as much of a signal or more; and the scores that the signals alone give.
//   - Non-members: naive Bayes of the seeds against the known non-members.
//
// Traits have only the sums, and the whitened view after one and four steps.
//
// # The fit
//
// Seeds are positive examples, and everybody else is unlabelled (Elkan and Noto, 2008):
//
//	m = P(member) = sigmoid(w · views)
//	P(seed) = c m + b (1 - m)
//
// c is the share of the members who are seeds, and b allows for wrong seeds. w is fitted on the hidden seeds and a sample of the
// others. Only the weight of activity may be negative. The prior favours one fixed blend of the views. From ten seeds or fewer, only
// the weight of each table's blend is learnt; each view's own comes in by Listness. Known non-members must rank below the seeds, and do not affect the size.
//
// The data reveal c only where the seeds' rate levels off at the top of the ranking. So the fit is repeated for 14 values of c,
// and the scores, P(member | not a seed), are averaged by each fit's posterior. Where the rate never levels off, they rest on
// the prior, which expects an audience of about a fifth of everybody, or less. The cut is that of the highest expected Matthews
// correlation, since on weak evidence that of the highest F1 would take nearly everybody. Package compute limits that cut, and tempers the scores.
//
// A signal without a list takes the seeds' place: the examples are those who show it, or the top third of everybody if more do,
// and b is fitted freely. Beside a few seeds, the two results are averaged by how well each predicts the seeds.
//
// # Lift
//
// Each seed is ranked among the other people of its fold, with views and weights that have not seen that fold's seeds.
//
//	lift = (share of the hidden seeds that rank among the best n) / (n / everybody)
//
// Seeds and known non-members count in neither n nor everybody. The interval is Wilson's, on half the number of seeds, because seeds that are alike
// help to find each other. Savage's rank test decides whether the ranking beats chance.
package learner
