package traits

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"
)

func namesOf(c *Column) string {
	values, _ := c.Values()
	var names []string
	for _, value := range values {
		names = append(names, value.Name)
	}
	return strings.Join(names, ", ")
}

func numbers(count int, number func(i int) float64) *Column {
	var c Column
	for i := range count {
		c.AddNumber(int32(i), number(i))
	}
	return &c
}

func TestBandsOfNumbers(t *testing.T) {
	for want, number := range map[string]func(i int) float64{
		"1, 2, 3, 4, 5": func(i int) float64 { return float64(1 + i%5) },
		"0":             func(i int) float64 { return math.Copysign(0, float64(i%2)-0.5) },
		"under 10, 10 to 19, 20 to 29, 30 to 39, 40 to 49, 50 to 59, 60 to 69, 70 or more":  func(i int) float64 { return float64(i % 80) },
		"0, 1 to 9, 10 to 19, 20 to 29, 30 to 39, 40 to 49, 50 to 59, 60 to 69, 70 or more": func(i int) float64 { return float64(max(0, i-720)) },
		"under -0.3, -0.3 to under -0.2, -0.2 to under -0.1, -0.1 to under 0, 0 to under 0.1, 0.1 to under 0.2, 0.2 to under 0.3, 0.3 or more": func(i int) float64 {
			return float64(i-400) / 1000
		},
	} {
		if got := namesOf(numbers(800, number)); got != want {
			t.Errorf("got  %s\nwant %s", got, want)
		}
	}
}

func TestBandsOfDates(t *testing.T) {
	for daysApart, want := range map[int]string{
		36: "before 1960, 1960 to 1969, 1970 to 1979, 1980 to 1989, 1990 to 1999, 2000 to 2009, 2010 to 2019, 2020 or later",
		1:  "before 1950-04, 1950-04 to 1950-06, 1950-07 to 1950-09, 1950-10 to 1950-12, 1951-01 to 1951-04, 1951-05 to 1951-09, 1951-10 to 1951-12, 1952 or later",
	} {
		var c Column
		for i := range 800 {
			c.AddDate(int32(i), time.Date(1950, 1, 1+i*daysApart, 23, 0, 0, 0, time.FixedZone("", -7200)))
		}
		if got := namesOf(&c); got != want {
			t.Errorf("got  %s\nwant %s", got, want)
		}
	}
}

func TestBandsStayWhenAFewPeopleChange(t *testing.T) {
	random, moved := rand.New(rand.NewPCG(1, 2)), 0
	for range 40 {
		middle := 3 + 8*random.Float64()
		incomes := make([]float64, 5050)
		for i := range incomes {
			incomes[i] = math.Exp(middle + random.NormFloat64())
		}
		if namesOf(numbers(5000, func(i int) float64 { return incomes[i] })) != namesOf(numbers(5000, func(i int) float64 { return incomes[i+50] })) {
			moved++
		}
	}
	if moved > 4 {
		t.Errorf("a change of 1%% of the people moved an edge in %d of 40 trials", moved)
	}
}

func TestEverybodyIsInOneSharedValueOrRare(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	odd := []float64{0, 1, -1, math.MaxFloat64, -math.MaxFloat64, math.SmallestNonzeroFloat64, 1 << 62}
	for range 300 {
		count, spread := 1+random.IntN(200), math.Pow10(random.IntN(40)-20)
		shared, people := numbers(count, func(int) float64 {
			if random.IntN(3) == 0 {
				return odd[random.IntN(1+random.IntN(len(odd)))]
			}
			return spread * float64(random.IntN(30))
		}).Values()
		for _, value := range shared {
			if len(value.People) < FewestHolders || strings.Contains(value.Name, "NaN") || strings.Contains(value.Name, "Inf") {
				t.Fatalf("%q has %d people", value.Name, len(value.People))
			}
			people = append(people, value.People...)
		}
		slices.Sort(people)
		if len(people) != count || len(slices.Compact(people)) != count {
			t.Fatalf("%d places for %d people", len(people), count)
		}
	}
}

func TestRareTextIsNotKept(t *testing.T) {
	var c Column
	for i, text := range strings.Fields("b a a b c b a b c d") {
		c.AddText(int32(i), text)
	}
	if _, rare := c.Values(); namesOf(&c) != "b, a" || !slices.Equal(rare, []int32{4, 8, 9}) || len(c.names) != 2 {
		t.Errorf("got %s, the rare %v, and the names %v", namesOf(&c), rare, c.names)
	}
}
