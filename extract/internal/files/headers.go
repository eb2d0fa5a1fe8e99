package files

import (
	"slices"
	"strings"

	"github.com/kith/kith/extract/internal/tabular"
)

// The words from which database dumps and data sets make the names of their columns.
var (
	// endRoles are those for an edge's two ends, the best first.
	endRoles = strings.Fields(`source:target from:to src:dst src:dest src:tgt start:end origin:destination
		follower:followee follower:followed follower:following follower:leader follower:user user:friend user:followed user:followee
		user:following user:contact sender:receiver sender:recipient caller:callee parent:child citing:cited
		subject:object head:tail ego:alter left:right referrer:referred referrer:referee requester:addressee inviter:invitee
		a:b 0:1 1:2 x:y i:j`)

	// Of those who hold items, and of the things that they hold, a shop's export means the first list by its node and its item.
	// The last of each is a circumstance of a purchase there.
	buyerWords  = strings.Fields("user uid customer cust client person people member buyer shopper household subscriber consumer purchaser")
	actorWords  = strings.Fields("account profile visitor viewer listener reader reviewer author actor student player patient voter donor session")
	holderWords = slices.Concat(buyerWords, actorWords, strings.Fields("employee order basket invoice transaction"))

	goodsWords = strings.Fields(`item iid product sku asin upc ean gtin isbn barcode plu stock stockcode article lineitem movie film anime song track book
		game app course`)
	subjectWords = strings.Fields(`show video artist album playlist paper page url post tweet story recipe business restaurant hotel venue
		club subreddit repo repository project ad job question joke content organization organisation school team`)
	settingWords = strings.Fields("brand place location store shop merchant event group channel campaign offer coupon company")
	thingWords   = slices.Concat(goodsWords, subjectWords, settingWords)
	traitWords   = strings.Fields("tag hashtag genre category keyword topic interest skill feature")
	knownNouns   = slices.Concat(holderWords, thingWords, traitWords)

	// peerWords name someone of the same kind as a holder.
	peerWords = strings.Fields(`friend follower followee followed following contact peer neighbor neighbour other partner manager boss mentor
		owner sender receiver recipient referrer referee referred invitee inviter parent child target source to from connection link linked related`)
	keyWords = strings.Fields("id ids key no nr num number code name title uuid fk hash mbid sha idx index")
)

// nounOf returns the last word of a column's name that says what it holds, as "movie" of movieId, and whether it is named like a key.
func nounOf(name string) (noun string, isKey bool) {
	words := tabular.Words(name)
	for len(words) > 0 && (slices.Contains(keyWords, words[len(words)-1]) || tabular.IsNumber(words[len(words)-1])) {
		words, isKey = words[:len(words)-1], true
	}
	if len(words) == 0 {
		return "", isKey
	}
	noun = words[len(words)-1]
	for _, ending := range []string{"", "s", "id", "name"} {
		if short, ok := strings.CutSuffix(noun, ending); ok && slices.Contains(knownNouns, short) {
			return short, isKey || len(ending) > 1
		}
	}
	return noun, isKey
}

// endKinds is what a header says of the two ends.
type endKinds int

const (
	oneKind       endKinds = iota // or it does not say
	maybeTwoKinds                 // the keys of a person and of something unknown, or of two sorts of thing
	twoKinds
)

func kindsOf(first, second string) endKinds { return max(holds(first, second), holds(second, first)) }

// holds judges whether the first column names owners and the second their items.
func holds(holder, thing string) endKinds {
	who, holderIsKey := nounOf(holder)
	what, thingIsKey := nounOf(thing)
	isHolder := slices.Contains(holderWords, who)
	switch {
	case isHolder && slices.Contains(thingWords, what), (isHolder || slices.Contains(thingWords, who)) && slices.Contains(traitWords, what),
		who == "u" && what == "i":
		return twoKinds
	case isHolder && holderIsKey && thingIsKey && len(what) > 2 && !slices.Contains(holderWords, what) &&
		!slices.ContainsFunc(tabular.Words(thing), func(word string) bool { return word == who || slices.Contains(peerWords, word) }):
		return maybeTwoKinds
	case holderIsKey && thingIsKey && who != what && slices.Contains(thingWords, who) && slices.Contains(thingWords, what):
		return maybeTwoKinds
	}
	return oneKind
}

// findEdgeEnds returns the places of the source and the target in a header such as id,follower_id,followed_id,created_at.
func findEdgeEnds(header []string) (source, target int, ok bool) {
	if source, target, ok = findRolesOfEnds(header); ok {
		return source, target, true
	}
	return findItemEnds(header)
}

func findRolesOfEnds(header []string) (source, target int, ok bool) {
	for i := 0; i < len(endRoles) && !ok; i++ {
		from, to, _ := strings.Cut(endRoles[i], ":")
		source, target, ok = findRoles(header, from, to)
	}
	return source, target, ok
}

// findItemEnds returns the places of the node and the item.
func findItemEnds(header []string) (node, item int, ok bool) {
	var keys []int
	for place, name := range header[:min(len(header), maxNamesSearched)] {
		if noun, isKey := nounOf(name); noun != "" && !tabular.IsTimeName(name) && (isKey || slices.Contains(knownNouns, noun)) {
			keys = append(keys, place)
		}
	}
	best := len(holderWords) + 1
	for _, holder := range keys {
		noun, _ := nounOf(header[holder])
		rank := slices.Index(append(slices.Clip(holderWords), noun), noun) // a customer comes before an order
		if at := slices.IndexFunc(keys, func(thing int) bool { return holds(header[holder], header[thing]) == twoKinds }); at >= 0 && rank < best {
			node, item, ok, best = holder, keys[at], true, rank
		}
	}
	if !ok && len(keys) == 2 {
		if holds(header[keys[1]], header[keys[0]]) != oneKind {
			return keys[1], keys[0], true
		}
		return keys[0], keys[1], true
	}
	return node, item, ok
}

const maxNamesSearched = 100

// findRoles looks for two names that differ only in these words, as from_user_id and to_user_id do. It prefers ids to names.
func findRoles(header []string, from, to string) (source, target int, ok bool) {
	header = header[:min(len(header), maxNamesSearched)]
	rests := map[string][]string{from: make([]string, len(header)), to: make([]string, len(header))}
	for place, name := range header {
		words := tabular.Words(name)
		for role := range rests {
			if at := slices.Index(words, role); at >= 0 && !tabular.IsTimeName(name) {
				rests[role][place] = "_" + strings.Join(slices.Delete(slices.Clone(words), at, at+1), "_")
			}
		}
	}
	for place, rest := range rests[from] {
		other := slices.IndexFunc(rests[to], func(otherRest string) bool { return rest != "" && otherRest != "" && sameRest(rest, otherRest) })
		if other >= 0 && other != place && (!ok || strings.HasSuffix(rest, "_id") && !strings.HasSuffix(rests[from][source], "_id")) {
			source, target, ok = place, other, true
		}
	}
	return source, target, ok
}

// sameRest lets user_id go with followed_user_id.
func sameRest(a, b string) bool {
	return strings.TrimPrefix(a, "_user") == strings.TrimPrefix(b, "_user")
}
