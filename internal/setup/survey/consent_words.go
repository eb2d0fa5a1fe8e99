package survey

import (
	"regexp"
	"strings"
)

// stance is what a name or a value says of being marketed to.
type stance int

const (
	silent  stance = iota
	perhaps        // a name such as newsletter, which is about consent if its values are yes and no
	agrees
	refuses
)

const (
	channel = `(e_?)?mails?|mailings?|marketing|market|contact(ed)?|calls?|sms|texts?|phone|ads?|advertising|promo[a-z]*|newsletters?|offers|` +
		`target[a-z]*|track[a-z]*|profiling|sell|share|solicit`
	permission = `consent[a-z]*|opt(ed)?_?in|permissions?|subscribed?|einwilligung|consentement|consentimiento`
)

// These are matched against a name in lower case, with an underscore between its words.
var (
	namedLikeARefusal = wholeWords(`opt(ed|s)?_?outs?|unsub[a-z]*|dn[cd]|suppress(ed|ion)|(black|block|deny)_?list(ed)?|objected|objection|abgemeldet|werbesperre|` +
		`(do_?not|don_?t|no|not|never|stop)_?(` + channel + `|disturb|` + permission + `)|` +
		`(` + permission + `|marketing)_(withdrawn|withdrawal|revoked|refused|denied|declined|rejected|blocked|disabled)|` +
		`(withdr[ae]wn?|revoked?|refuse[sd]?|denie[sd]|decline[sd]?|reject(s|ed)?|block(ed)?|exclude[sd]?)_(from_)?(` + channel + `|` + permission + `)`)
	namedLikeConsent = regexp.MustCompile(`consent|einwilligung|` + wholeWords(`opt(ed)?_?in|marketable|contactable|e?mailable|`+
		`(accepts?|accepted|allows?|allowed|can|may|ok|agreed?|agrees|wants|receives?)_(to_|be_)?(`+channel+`)|`+
		`(`+channel+`)_(allowed|ok|accepted|agreed|permitted|permissions?)`).String())
	namedLikeASubscription = wholeWords(`marketing|newsletters?|subscribed|gdpr|ccpa`)
	// When, where or how an answer was given is not the answer.
	namedLikeADetail = wholeWords(`source|version|method|channel|ip|updated?|modified|changed|reason|id|level|count|expir[a-z]*|url|link|token`)
)

func wholeWords(pattern string) *regexp.Regexp {
	return regexp.MustCompile(`(^|_)(` + pattern + `)(_|$)`)
}

func wordsOf(name string) string {
	return strings.ToLower(strings.Join(wordInName.FindAllString(name, -1), "_"))
}

// stanceOf says what a property means when it is true, or a label or a relationship when it is there.
func stanceOf(name string) stance {
	switch words := wordsOf(name); {
	case namedLikeARefusal.MatchString(words):
		return refuses
	case namedLikeConsent.MatchString(words):
		return agrees
	case namedLikeASubscription.MatchString(words):
		return perhaps
	}
	return silent
}

// Values, in lower case. The first few of yes and no are always written, and the others if the database has them.
var (
	yesValues = strings.Fields("true yes y 1 1.0 t on ja j oui si sí")
	noValues  = append(strings.Fields("false no n 0 0.0 f off nein non none null never"), "")
	// These mean the same under any name.
	agreeingValues = append(strings.Fields("granted given accepted agreed allowed consented subscribed opted_in opted-in opt_in opt-in optin"), "opted in", "opt in")
	optOutValues   = append(strings.Fields("unsubscribed opted_out opted-out opt_out opt-out optout do_not_contact"), "opted out", "opt out", "do not contact")
	refusingValues = strings.Fields("denied refused declined withdrawn revoked not_subscribed")
)

const usualValues = 4
