package survey

import (
	"regexp"
	"strings"
)

// stance is what a name says of being marketed to, if the property is true, or the label or the relationship is there.
type stance int

const (
	silent    stance = iota
	elsewhere        // it is about something else, such as cookies
	doubtful         // it may be about contact; values such as addresses or counts show that it is not
	unclear          // it is about consent, in words that give no certain direction
	offered          // it only names what is sent, such as newsletter
	agrees
	refuses
)

// These cast a wide net, and give no direction. They are matched against wordsOf a name.
var (
	namedLikeConsent = regexp.MustCompile(`consent|einwillig|unsub|gdpr|dsgvo|rgpd|ccpa|erasure|suppress|solicit|` +
		wholeWords(`opt(ed|s)?_?(in|out)s?|do_?not[a-z]*|don_?t|dn[cde]|(black|block|deny|white|allow)_?list(ed)?|robinson|abgemeldet|werbesperre`).String())
	namedLikeAMailing = regexp.MustCompile(`marketing|newsletter|mailing|werbe|werbung|` + preferenceWord.String())
	namedLikeContact  = regexp.MustCompile(`mail|contact|kontakt|phone|subscri|communicat|notif|promo|advert|publici|privacy|permi[st]|marketable|` +
		wholeWords(channel+`|comms?|push|whatsapp|(allow|agree|accept|grant|refus|declin|deni|revok|withdr|block|exclu|forg[eo]t|anonymi)[a-z]*|objected|objection`).String())
)

const (
	channel = `(e_?)?mails?|mailings?|marketing|newsletters?|contact(ed)?|communications?|channels?|calls?|sms|texts?|phone|ads?|advertising|` +
		`promo(tion(s|al)?)?|offers|target(ing)?|track(ing)?|profiling|sell|share`
	permission = `consent(s|ed)?|opt(ed)?_?in|permissions?|subscribed`
)

// A name has a direction only if these account for every word of it, since one unknown word may turn it round.
var (
	channelWord    = wholeWords(channel)
	fillerWord     = wholeWords(`has|is|to|be|of|for|from|gdpr|status|state|level|flag|` + timeWords)
	detailWord     = wholeWords(`source|version|method|ip|updated?|modified|changed|reason|id|url|token`)
	preferenceWord = wholeWords(`preferences?|prefs?`)
	otherMatter    = wholeWords(`cookies?|terms|conditions|tos|eula|policy|analytics`)

	plainYes = regexp.MustCompile(`^((` + permission + `)(_given|_granted)?|marketable|contactable|e?mailable)$`)
	plainNo  = regexp.MustCompile(`^(opt(ed)?_?out|unsubscribed?|dnc|suppressed|(black|block)_?listed|(no|not)_(` + permission + `)|(` + permission + `)_(withdrawn|revoked|refused|denied|declined))$`)
	// These need a channel beside them. They come first, which tells noEmail from phoneNo.
	verbOfYes = regexp.MustCompile(`^(accepts?|accepted|allows?|allowed|can|may|ok|agreed|wants)$`)
	verbOfNo  = regexp.MustCompile(`^(do_?not|don_?t|no|never)$`)

	timeWord         = wholeWords(timeWords)
	namedLikeAnOffer = regexp.MustCompile(`^((e_?mail|sms)_)?(marketing|newsletters?)(_e_?mails?|_sms)?$`)
	namedLikeACheck  = regexp.MustCompile(`^(is_)?(e_?mail|phone)_(verified|valid)(_at)?$`)
)

const timeWords = `at|date|time|timestamp`

func wholeWords(pattern string) *regexp.Regexp {
	return regexp.MustCompile(`(^|_)(` + pattern + `)(_|$)`)
}

func wordsOf(name string) string {
	return strings.ToLower(strings.Join(wordInName.FindAllString(name, -1), "_"))
}

// without returns the words that none of the patterns matches, and those that they do.
func without(words string, patterns ...*regexp.Regexp) (rest string, taken []string) {
	for _, pattern := range patterns {
		for at := pattern.FindStringIndex(words); at != nil; at = pattern.FindStringIndex(words) {
			taken = append(taken, strings.Trim(words[at[0]:at[1]], "_"))
			words = strings.Trim(words[:at[0]]+"_"+words[at[1]:], "_")
		}
	}
	return words, taken
}

func stanceOf(name string) stance {
	words := wordsOf(name)
	rest, _ := without(words, channelWord, fillerWord)
	hasChannel := channelWord.MatchString(words)
	switch {
	case plainNo.MatchString(rest), hasChannel && verbOfNo.MatchString(rest) && strings.HasPrefix(strings.TrimPrefix(words, "is_"), rest):
		return refuses
	case plainYes.MatchString(rest), hasChannel && verbOfYes.MatchString(rest):
		return agrees
	case namedLikeAnOffer.MatchString(words):
		return offered
	case !namedLikeConsent.MatchString(words) && !namedLikeAMailing.MatchString(words) && !namedLikeContact.MatchString(words):
		return silent
	case namedLikeACheck.MatchString(words), isAboutAnotherMatter(words):
		return elsewhere
	case namedLikeConsent.MatchString(words):
		return unclear
	}
	return doubtful
}

// isAboutAnotherMatter holds for cookieConsent, and not for termsAndOffersConsent.
func isAboutAnotherMatter(words string) bool {
	rest, matters := without(words, otherMatter)
	rest, _ = without(rest, fillerWord, detailWord, wholeWords(`and|privacy`))
	return matters != nil && (rest == "" || plainYes.MatchString(rest) || plainNo.MatchString(rest) || verbOfYes.MatchString(rest))
}

// question is what a property answers, or tells the time or the source of.
type question struct {
	stance   stance
	channels string
}

func questionOf(name string) question {
	words, _ := without(wordsOf(name), detailWord)
	_, channels := without(words, channelWord)
	q := question{stanceOf(words), strings.Join(channels, " ")}
	if q.stance == offered {
		q.stance = agrees
	}
	return q
}

// recordsChoices holds for a label or a type, such as Consent or HAS_PREFERENCES, that people must not be chosen by.
func recordsChoices(name string) bool {
	words := wordsOf(name)
	return namedLikeConsent.MatchString(words) || namedLikeAMailing.MatchString(words) || stanceOf(name) >= agrees && !isASubscription(name)
}

// mayTurnRound holds for a label or a type, such as REVOKED, that may change what the properties behind it mean.
func mayTurnRound(name string) bool {
	rest, _ := without(wordsOf(name), channelWord, preferenceWord)
	return stanceOf(rest) == doubtful || stanceOf(rest) == unclear
}

// isASubscription may be to a mailing list, or to a podcast.
func isASubscription(name string) bool { return strings.Contains(wordsOf(name), "subscri") }

// Values, in lower case. The first few of yes and no are always written, and the others if the database has them.
var (
	yesValues = strings.Fields("true yes y 1 1.0 t on ja j oui si sí")
	noValues  = append(strings.Fields("false no n 0 0.0 f off nein non none null never"), "")
	// These are a yes only under a name that agrees, since an erasure can be granted too.
	grantingValues = strings.Fields("granted given accepted agreed allowed")
	// These mean the same under any name.
	optInValues  = append(strings.Fields("consented subscribed opted_in opted-in opt_in opt-in optin"), "opted in", "opt in")
	optOutValues = append(strings.Fields("unsubscribed not_subscribed opted_out opted-out opt_out opt-out optout do_not_contact"), "opted out", "opt out", "do not contact")
)

const usualValues = 4
