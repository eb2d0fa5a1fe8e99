package survey

import "testing"

func TestInitMapsTheSameVisitsOnce(t *testing.T) {
	const tracing = `Person 40 {id: i}
		Visit 200 {id: i}
		Place 30 {name: 'p' + i}
		Region 1 {name: 'r'}
		Person PERFORMS_VISIT Visit each
		Visit LOCATED_AT Place 1
		Place PART_OF Region 1`
	const along = "MATCH (p:Person)-->(v:Visit)-->(place) "
	w := newWorkplace(t)
	for change, want := range map[string]string{
		along + "CREATE (p)-[:VISITS]->(place)":                                            "VISITS>Place.name",
		along + "CREATE (p)-[:VISITS]->(place) SET v.starttime = datetime()":               "PERFORMS_VISIT,LOCATED_AT>Place.name",
		along + "WHERE v.id % 2 = 0 CREATE (p)-[:VISITS]->(place)":                         "VISITS>Place.name",
		along + "MERGE (p)-[:WAS_AT]->(place)":                                             "WAS_AT>Place.name",
		along + "WHERE v.id % 3 = 0 CREATE (p)-[:LIKES]->(place) SET v.starttime = date()": "LIKES>Place.name PERFORMS_VISIT,LOCATED_AT>Place.name",
	} {
		w.load(tracing)
		w.cypher(change)
		if _, written := w.init(); mappingIn(written.Graph) != "Person.id "+want {
			t.Errorf("after %s\ngot  %s\nwant %s", change, mappingIn(written.Graph), want)
		}
	}
}
