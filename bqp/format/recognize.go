package format

import (
	"slices"
	"strings"
)

// recognize tells the format of a text by its first lines. It answers only where
// they leave no doubt.
func recognize(s *source, text string) (Format, error) {
	var head [][]string
	l := lines{source: s, rest: text, comment: func(word string) bool {
		return startsWithAny(`*\#!%`)(word) || strings.EqualFold(word, "c")
	}}
	for len(head) < 3 && l.next() {
		head = append(head, slices.Clone(l.words))
	}
	for len(head) < 3 {
		head = append(head, []string{""})
	}
	first := strings.ToLower(head[0][0])
	_, opensWithSense := parseSense(strings.TrimSuffix(first, ":"))
	_, thirdIsSense := parseSense(head[2][0])
	switch {
	case thirdIsSense && isQPLIBType(strings.ToUpper(head[1][0])):
		return QPLIB, nil
	case slices.Contains([]string{"name", "rows", "objsense"}, first):
		return MPS, nil
	case opensWithSense:
		return LP, nil
	case first == "p" && len(head[0]) > 1 && strings.EqualFold(head[0][1], "qubo"):
		return QUBO, nil
	case wholeNumbers(head[0]) == 1 && wholeNumbers(head[1]) == 2:
		return ORLib, nil
	case wholeNumbers(head[0]) == 2:
		return Auto, s.Errorf(0, "this may be a Biq Mac matrix or a max-cut edge list, which look alike; give --format biqmac or --format maxcut")
	case strings.HasPrefix(first, "{"), strings.HasPrefix(first, "/"), first == "---", strings.Contains(strings.Join(head[0], ""), ":"):
		return YAML, nil // or JSON, as the document's first bracket says
	}
	return Auto, s.Errorf(0, "the format is clear from neither the name nor the content; give it with --format")
}

// wholeNumbers returns the length of a line that holds nothing else, or 0.
func wholeNumbers(words []string) int {
	if slices.ContainsFunc(words, func(word string) bool { return word == "" || digits(word) < len(word) }) {
		return 0
	}
	return len(words)
}
