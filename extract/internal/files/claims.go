package files

import (
	"regexp"
	"slices"
	"strings"

	"github.com/kith/kith/extract/internal/tabular"
)

// How well a name fits the node or the item of a purchase, the worst first.
const (
	bySubject   tabular.Claim = iota + 2 // visitor_id, artist
	byTitle                              // Customer Name, product_title
	byQualified                          // user_pseudo_id, Lineitem sku
	byEmail
	byKey // customer, CustomerID, StockCode
	byRole
)

var (
	emailName = regexp.MustCompile(`(^|e)mail(address|id)?$`)
	// lineKey matches the number of an order's line, which is new in every row.
	lineKey    = regexp.MustCompile(`^(order|line|orderline)item(id|no|number)$`)
	titleWords = strings.Fields("name title description desc")
)

// claimOf is the Claim of a tabular.Spec for items.
func claimOf(column int, name string) tabular.Claim {
	words := slices.DeleteFunc(tabular.Words(name), func(word string) bool { return word == "s" }) // as in Product(s)
	if strings.HasSuffix(name, "#") {
		words = append(words, "no")
	}
	joined, plain := strings.Join(words, ""), true
	if joined == fileItemColumns[column].Names[0] || joined == "nodeid" && column == fileSource {
		return byRole
	}
	if column == fileSource && emailName.MatchString(joined) {
		return byEmail
	}
	titled := strings.HasSuffix(joined, "name") || len(words) > 1 && slices.Contains(titleWords, words[len(words)-1])
	words = slices.DeleteFunc(words, func(word string) bool {
		plain = plain && word != "pseudo" && word != "unique"
		return word == "pseudo" || word == "unique" || slices.Contains(titleWords, word)
	})
	noun, _ := nounOf(strings.Join(words, " "))
	plain = plain && len(words) > 0 && strings.HasPrefix(words[0], noun)
	main, lesser := buyerWords, actorWords
	if column == fileTarget {
		main, lesser = goodsWords, slices.Concat(subjectWords, traitWords)
	}
	switch {
	case noun == "employee" || noun == "category" || slices.Contains(settingWords, noun):
		return tabular.Circumstance
	case slices.Contains(lesser, noun) && plain:
		return bySubject
	case !slices.Contains(main, noun) || lineKey.MatchString(joined):
		return tabular.NoClaim
	case titled:
		return byTitle
	case !plain:
		return byQualified
	}
	return byKey
}
