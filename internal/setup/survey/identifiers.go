package survey

// Identifier is a property by which an ad platform could match people: an entry of identifiers.
type Identifier struct {
	Property string `json:"property"`
	Format   string `json:"format"`
}

// identifierFormat returns "" unless the property holds each person's own e-mail address or phone number.
func (p property) identifierFormat() string {
	switch {
	case 2*p.keys <= p.nodes:
		return ""
	case 2*p.emails > p.nodes:
		return "email"
	case namedLikeAPhone.MatchString(wordsOf(p.name)) && 2*p.phones > p.nodes:
		return "meta-phone"
	}
	return ""
}
