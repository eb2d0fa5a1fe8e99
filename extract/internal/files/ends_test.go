package files

import "testing"

func TestTheEndsOfADump(t *testing.T) {
	checkEdgeFiles(t, map[string]fileCase{
		"pandas' numbers":  edgeCase("0,1,2\nash,bay,3\nbay,cove,4\n", "ash~bay bay~cove").warns("--columns 1,2,3"),
		"a period":         edgeCase("id,employee_id,manager_id,from,to\n"+squareAs("N,A,B,2020-01-0N,2021-01-0N"), squareRead),
		"a named period":   edgeCase("user_id,friend_id,valid_from,valid_to\n"+squareAs("A,B,160000000N,170000000N"), squareRead),
		"dates as nodes":   edgeCase("from,to\n2020-01-01,2020-01-02\n", "2020-01-01~2020-01-02"),
		"a named row id":   edgeCase("follow_id,fan_id,idol_id\n"+squareAs("1N7,A,B"), squareRead).warns(`took \"fan_id\" and \"idol_id\"`),
		"id is an end":     edgeCase("id,name,manager_id\n2,Bay,1\n3,Cy,2\n4,Di,2\n", "1~2 2~3 2~4").warns(`took \"id\" and \"manager_id\"`),
		"id repeats":       edgeCase("id,friend_id,calls\n"+squareAs("A,B,N"), squareRead).warns("--columns id,friend_id,calls"),
		"id and its key":   edgeCase("id,parent_id\n"+squareAs("A,B"), squareRead).warns("as a header"),
		"no header":        edgeCase("7,ash,bay\n9,bay,cove\n12,ash,cove\n", "ash~bay ash~cove bay~cove").warns("--columns 2,3"),
		"a type first":     edgeCase("knows ash bay\nknows bay cove\nknows ash cove\n", "ash~bay ash~cove bay~cove").warns("--columns 2,3"),
		"roles over words": edgeCase("parent,child\nash,bay\nash,cove\nbay,dell\n", "ash~bay ash~cove bay~dell").warns("as a header"),
		"roles as ids":     edgeCase("parent,child\nchild,toy\ntoy,box\nbox,lid\n", "box~lid box~toy child~parent child~toy"),
		"one target":       edgeCase("u1,u0,kin\nu2,u0,pal\nu3,u0,pal\n", "u0~u1 u0~u2 u0~u3"),
		"one address":      edgeCase("b@x,a@x,to\nc@x,a@x,cc\nd@x,a@x,to\n", "a@x~b@x a@x~c@x a@x~d@x"),
		"ids that repeat":  edgeCase("u1 u2 u1 u7\nu2 u3 u2 u7\nu3 u4 u4 u7\n", "u1~u2 u2~u3 u3~u4").warns("ignored column 3"),
		"ids left over":    edgeCase("ash is fond of bay\nbay is fond of ash\n", "ash~is bay~is").warns("ignored column 5, which holds ids too"),
	})
}

func TestMoreHeadersOfTwoKinds(t *testing.T) {
	checkEdgeFiles(t, map[string]fileCase{
		"over words": edgeCase("user,item\nash,tea\nbay,tea\nbay,jam\n", "ash~tea bay~jam bay~tea").warns("--items"),
		"with types": edgeCase("user_id:token,item_id:token\n1,2\n2,3\n", "!--items"),
		"initials":   edgeCase("u_id,i_id\n1,2\n2,3\n", "!--items"),
		"employers":  edgeCase("person,company\n1,2\n2,3\n", "!--items"),
		"two things": edgeCase("playlist_id,track_id\n1,2\n2,3\n", "1~2 2~3").warns("--items"),
	})
}

func TestNumbersUnderANameLikeATimeOrAnIndex(t *testing.T) {
	checkEdgeFiles(t, map[string]fileCase{
		"a span":      edgeCase("from,to,call_time\na,b,35\n", "a~b").warns("--columns from,to,call_time"),
		"a moment":    edgeCase("from,to,call_time\na,b,1600000000\n", "a~b"),
		"a measure":   edgeCase("from,to,jaccard_index\na,b,0.5\n", "a~b").warns("--columns from,to,jaccard_index"),
		"a stray one": edgeCase("from,to,Freq\n"+squareAs("A,B,N")+squareAs("B,A,N")+"1,2,-\n", squareRead).warns("--columns from,to,Freq"),
	})
}

func TestSeedsInAnExportOfCustomers(t *testing.T) {
	checkAudienceFiles(t, map[string]fileCase{
		"few match":      seedCase("First,Last,Login\nP,Q,a\nR,S,x\nT,U,y\n", "community: a x y").warns(`\"Login\" as the node`),
		"a name in text": seedCase("Ref,Login,Plan\n1,a,Gold members\n2,b,Gold members\n", "community: a b").warns(`\"Login\" as the node`),
		"two keys":       seedCase("id,customer_id\na,b\n", "community: a").warns(`\"customer_id\" holds ids of the graph too`),
	})
}
