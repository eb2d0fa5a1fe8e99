package spectral

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
)

// Eigen returns the eigenvalues of the symmetric part of m, largest first, and
// the matching eigenvectors as columns.
func Eigen(m mat.Matrix) ([]float64, *mat.Dense) {
	n, _ := m.Dims()
	symmetric := mat.NewSymDense(n, nil)
	for i := range n {
		for j := i; j < n; j++ {
			symmetric.SetSym(i, j, (m.At(i, j)+m.At(j, i))/2)
		}
	}
	var eigen mat.EigenSym
	vectors := mat.NewDense(n, n, nil)
	if !eigen.Factorize(symmetric, true) {
		return make([]float64, n), vectors
	}
	eigen.VectorsTo(vectors)
	for i := range n {
		slices.Reverse(vectors.RawRowView(i))
	}
	values := eigen.Values(nil)
	slices.Reverse(values)
	return values, vectors
}

// Whitener returns the inverse square root of a Gram matrix. Directions too
// weak for float32 to resolve are left short, and then exact is false.
func Whitener(gram mat.Matrix) (w *mat.Dense, exact bool) { return whiten(gram, 1e-6) }

// whiten takes the least share of the strongest direction that the matrix resolves.
func whiten(gram mat.Matrix, precision float64) (w *mat.Dense, exact bool) {
	values, vectors := Eigen(gram)
	floor := max(values[0]*precision, 1e-30)
	var scaled, root mat.Dense
	scaled.Apply(func(_, j int, v float64) float64 { return v / math.Sqrt(max(values[j], floor)) }, vectors)
	root.Mul(&scaled, vectors.T())
	return &root, values[len(values)-1] >= floor
}

// sandwich returns outer' inner outer.
func sandwich(outer, inner mat.Matrix) *mat.Dense {
	var product mat.Dense
	product.Product(outer.T(), inner, outer)
	return &product
}
