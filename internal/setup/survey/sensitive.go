package survey

import (
	"fmt"
	"regexp"
	"strings"
)

var (
	namedLikeAnEmail = regexp.MustCompile(`(?i)mail`)
	namedLikeAPhone  = regexp.MustCompile(`(?i)phone|mobile|msisdn|(^|_)tel(_|$)`)
	// It is matched against a name in lower case, with an underscore between its words.
	namedLikeAnOfficialNumber = regexp.MustCompile(`social_?(security|insurance)|passport|national_?(id|insurance|n)|identity_?(card|n)|id_?card|` +
		`(tax|taxpayer|citizen|government|gov)_?(id|n)|licen[cs]e_?(id|n)|drivers?_?licen|aadhaa?r|personnummer|` +
		`(^|_)(ssn|sin|nin|nino|nhs|tin|dni|nie|nif|cpf|bsn|curp|pesel|nric|iban)(_|$)`)
)

// The shapes of values are matched by the server, in Java's syntax, so that no value is fetched.
const (
	emailShape = `[^@\s]+@[^@\s]+\.[^@\s]+`
	phoneShape = `(?!\d{4}-\d\d-\d\d)\+?[\d ()./-]{7,20}(x\d+)?`
)

var officialNumberShape = strings.Join([]string{
	`\d{3}[- ]\d{2}[- ]\d{4}`,                 // a US social security number
	`[A-Z]{2} ?\d{2} ?\d{2} ?\d{2} ?[A-D]`,    // a UK national insurance number
	`\d{3}\.\d{3}\.\d{3}-\d{2}`,               // a Brazilian CPF
	`\d{4} \d{4} \d{4}`,                       // an Indian Aadhaar
	`\d{8}-?[A-Z]`,                            // a Spanish DNI
	`\d{3}[- ]\d{3}[- ]\d{3}`,                 // a Canadian social insurance number
	`(\d{2})?\d{2}[01]\d[0-3]\d-\d{4}`,        // a Swedish personal number
	`\+\d[\d ().-]{6,18}\d`,                   // a phone number with its country
	`(\(\d{3}\) ?|\d{3}[-. ])\d{3}[-. ]\d{4}`, // a North American one
	`0\d{2,4}[ /-]\d{3,4} ?\d{3,4}`,           // one with a trunk prefix
}, "|")

// sensitiveName says what a property's or a label's name suggests that it holds, or returns "".
func sensitiveName(name string) string {
	switch words := wordsOf(name); {
	case namedLikeAnEmail.MatchString(words):
		return "an e-mail address"
	case namedLikeAPhone.MatchString(words):
		return "a phone number"
	case namedLikeAnOfficialNumber.MatchString(words):
		return "an official number"
	}
	return ""
}

// sensitive says which kind of personal data the property seems to hold, judged by its name or by a fifth of its values, or returns "".
func (p property) sensitive() string {
	switch named := sensitiveName(p.name); {
	case named != "":
		return named
	case 5*p.emails > p.nodes:
		return "an e-mail address"
	case 5*p.officialNumbers > p.nodes:
		return "an official number or a phone number"
	}
	return ""
}

func (p property) keyWarnings() []string {
	if p.sensitive() == "" {
		return []string{}
	}
	return []string{fmt.Sprintf("the key %q looks like %s, and every event carries the key unhashed; give each node an id that means nothing outside, and make that graph.key", p.name, p.sensitive())}
}
