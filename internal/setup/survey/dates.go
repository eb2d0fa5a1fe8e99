package survey

import (
	"context"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/kith/kith/internal/neo"
)

const (
	sampledPaths = 1000
	dateShape    = `(\d{4}[-/]\d\d?[-/]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4})([T ].*)?`
	leastStamp   = 19000101 // a date as digits; seconds since 1970 are more
)

var (
	namedLikeATime      = regexp.MustCompile(`(?i:date|time|^(at|on|ts|day|when)$|_(at|on|ts)$)|[a-z](At|On)$`)
	namedLikeAPurchase  = regexp.MustCompile(`(?i)^(date|time|timestamp|datetime)$|order|purchase|placed|bought|invoice`)
	namedLikeAnotherDay = regexp.MustCompile(`(?i)ship|deliver|required|due|expir|cancel|refund|return|update|modif|load|import|sync|birth|born|since|until|valid`)

	namedLikeAnAmount    = regexp.MustCompile(`(?i)amount|total|revenue|spen[dt]|paid|price|^(value|sales)$`)
	namedLikeASum        = regexp.MustCompile(`(?i)amount|total|revenue`)
	namedLikeAnotherSize = regexp.MustCompile(`(?i)unit|tax|vat|discount|ship|refund|items|quantity|qty|count$|weight`)
)

// mark is a property that most of a route's paths have at one place.
type mark struct {
	name                   string
	place                  int // 0 is the last relationship, 1 the node before it, and so on
	dates, numbers, stamps bool
}

func (m mark) isTime() bool {
	return (m.dates || m.stamps && namedLikeATime.MatchString(m.name)) && !namedLikeAnotherDay.MatchString(m.name)
}

func (m mark) isAmount() bool {
	return m.numbers && namedLikeAnAmount.MatchString(m.name) && !namedLikeAnotherSize.MatchString(m.name) && !namedLikeATime.MatchString(m.name)
}

// readDates dates one of the routes: the busiest that has amounts, or else the busiest. A
// second one would count an order twice, or would count a look at a product as a purchase.
func (f *Findings) readDates(ctx context.Context, db *neo.DB) error {
	best, dated := -1, Route{}
	for i, route := range f.Items {
		marks, err := sampleMarks(ctx, db, f.Label.Name, route)
		if err != nil {
			return err
		}
		route = route.marked(marks)
		if route.TimeProperty != "" && (best < 0 || route.hasAmounts() && !dated.hasAmounts()) {
			best, dated = i, route
		}
	}
	if best >= 0 {
		f.Items[best] = dated
	}
	return nil
}

func (r Route) hasAmounts() bool { return r.WeightProperty != "" || r.SuggestedWeight != "" }

func (r Route) marked(marks []mark) Route {
	time, _ := choose(marks, mark.isTime, namedLikeAPurchase)
	r.TimeProperty = time.name
	// On the last relationship, a weightProperty would weigh a lookalike's items too.
	if amount, found := choose(marks, mark.isAmount, namedLikeASum); found && amount.place == 0 {
		r.SuggestedWeight = amount.name
	} else {
		r.WeightProperty = amount.name
	}
	return r
}

// choose returns the fitting mark that is nearest to the item, and among those one with a preferred name.
func choose(marks []mark, fits func(mark) bool, preferred *regexp.Regexp) (best mark, found bool) {
	for _, m := range marks {
		if fits(m) && (!found || m.place == best.place && preferred.MatchString(m.name) && !preferred.MatchString(best.name)) {
			best, found = m, true
		}
	}
	return best, found
}

// sampleMarks goes backwards from the item. As in a sync, a name stands for the first place that has it.
func sampleMarks(ctx context.Context, db *neo.DB, people string, r Route) (marks []mark, err error) {
	path, places := "(:"+neo.Name(people)+")", []string{}
	for i, kind := range r.Via {
		if i > 0 {
			path, places = path+fmt.Sprintf("(n%d)", i), append(places, fmt.Sprintf("properties(n%d)", i))
		}
		path, places = path+fmt.Sprintf("-[r%d:%s]-", i, neo.Name(kind)), append(places, fmt.Sprintf("properties(r%d)", i))
	}
	slices.Reverse(places)
	rows, err := db.Query(ctx, "MATCH "+path+"(:"+neo.Name(r.Label)+") WITH * LIMIT $size WITH collect(["+strings.Join(places, ", ")+`]) AS paths
		UNWIND paths AS places UNWIND range(0, size(places) - 1) AS place UNWIND keys(places[place]) AS name
		WITH size(paths) / 2 AS half, place, name, places[place][name] AS value
		WITH half, place, name, count(*) AS present,
			count(CASE WHEN value IS :: DATE | LOCAL DATETIME | ZONED DATETIME THEN true WHEN value IS :: STRING THEN nullIf(value =~ $date, false) END) AS dates,
			count(CASE WHEN value IS :: INTEGER | FLOAT | STRING THEN toFloatOrNull(value) END) AS numbers,
			count(CASE WHEN value IS :: INTEGER | FLOAT THEN nullIf(value >= $stamp, false) END) AS stamps
		WHERE present > half RETURN name, place, dates > half, numbers > half, stamps > half ORDER BY place, name`,
		neo.Params{"size": sampledPaths, "date": dateShape, "stamp": leastStamp})
	for _, row := range rows {
		name, _ := row.Values[0].(string)
		place, _ := row.Values[1].(int64)
		if is := neo.List[bool](row.Values[2:]); !slices.ContainsFunc(marks, func(m mark) bool { return m.name == name }) {
			marks = append(marks, mark{name, int(place), is[0], is[1], is[2]})
		}
	}
	return marks, err
}

// Dated returns the one of Items that has a time, or nil.
func (f Findings) Dated() *Route {
	if i := slices.IndexFunc(f.Items, func(r Route) bool { return r.TimeProperty != "" }); i >= 0 {
		return &f.Items[i]
	}
	return nil
}
