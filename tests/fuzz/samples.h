// One graph in every format: the path 1-2-3 with weights 5 and 7, and the isolated vertex 4. Each
// text declares its size or closes its brackets, so that its truncation shows.
#ifndef DYNSPAN_TESTS_FUZZ_SAMPLES_H_
#define DYNSPAN_TESTS_FUZZ_SAMPLES_H_

#include <array>

#include "client/formats/format.h"

namespace dynspan::test {

struct FormatSample {
  formats::Format format;
  const char* text;
};

inline constexpr std::array<FormatSample, 16> kFormatSamples = {{
    {formats::Format::kEdges, "# Nodes: 4 Edges: 2\n# from to weight\n1\t2\t5\n3\t2\t7\n"},
    {formats::Format::kEdges, "% sym posweighted\n% 2 4 4\n1 2 5 1082040961\n2 3 7 1082040962\n"},
    {formats::Format::kMatrixMarket,
     "%%MatrixMarket matrix coordinate real symmetric\n% note\n4 4 2\n2 1 5\n3 2 7.0\n"},
    {formats::Format::kMatrixMarket,
     "%%MatrixMarket matrix array integer symmetric\n4 4\n0\n5\n0\n0\n0\n7\n0\n0\n0\n0\n"},
    {formats::Format::kDimacs, "c roads\np sp 4 3\na 1 2 5\na 2 1 6\nc more\na 2 3 7\n"},
    {formats::Format::kDimacs, "SECTION Graph\nNodes 4\nEdges 2\nE 1 2 5\nE 2 3 7\n"},
    {formats::Format::kMetis, "% mesh\n4 2 11\n9 2 5\n9 1 5 3 7\n9 2 7\n"},
    {formats::Format::kPajek,
     "*Network x\n*Vertices 4\n1 \"1\" 0.5 0.5\n*Arcs 2\n1 2 5 c Red\n2 3 7\n"},
    {formats::Format::kPajek, "*vertices 4\n*matrix\n0 5 0 0\n5 0 7 0\n0 7 0 0\n0 0 0 0\n"},
    {formats::Format::kGraphml,
     "<?xml version='1.0'?>\n<graphml><key id='d0' for='edge' "
     "attr.name='weight'><default>7</default></key>\n"
     "<graph edgedefault='directed'><node id='1'/><node id='4'/>\n"
     "<edge source='1' target='2'><data key='d0'> 5 </data></edge>\n<edge source='2' "
     "target='3'/>\n</graph></graphml>\n"},
    {formats::Format::kGml,
     "Creator \"x\"\ngraph\n[\n# note\nnode [id 0 label \"1\"] node [id 1 label \"&#x32;\"] node "
     "[id 2 label 3]\n"
     "node [id 3 label \"4\"]\nedge [source 0 target 1 value 5 graphics [weight 9]]\nedge [source "
     "1 target 2 value 7]\n]\n"},
    {formats::Format::kDot,
     "/* a\nb */\nstrict graph \"G 1\" {\nrankdir=LR; 4 [label=<<b>x</b>>]\n1:n -- 2 [color=red, "
     "weight=5] // c\n"
     "subgraph s { edge [weight=7]; \"2\" -- 3 }\n}\n"},
    {formats::Format::kDot,
     "strict digraph {\n4; edge [weight=7]\n{1; subgraph s {3}} -> 2, 2 [label=\"a\" + \"b\"]\n"
     "1 -> 2 [weight=5]\n}\n"},
    {formats::Format::kGexf,
     "<?xml version='1.0'?>\n<gexf><graph><attributes class='edge'><attribute id='0' "
     "title='km'><default>7</default></attribute></attributes>\n"
     "<nodes><node id='a' label='1'/><node id='b' label='2'/><node id='3' label='3'/><node id='d' "
     "label='4'/></nodes>\n"
     "<edges><edge source='a' target='b'><attvalues><attvalue for='0' "
     "value='5'/></attvalues></edge>\n"
     "<edge source='b' target='3'/></edges>\n</graph></gexf>\n"},
    {formats::Format::kJson,
     "{\"graph\": {\"a\": [NaN]}, \"nodes\": [{\"name\": \"2\"}, {\"name\": 1}, 3, {\"name\": "
     "4}],\n"
     "\"links\": [{\"source\": 1, \"target\": 0, \"data\": {\"value\": 5}},\n"
     "[0, 2, {\"value\": 7}]]\n}\n"},
    {formats::Format::kMatrix, ",1,2,3,4\n1,0,5,,0\n2,6,0,7,NA\n3,0,7,0,0\n4,0,0,0,0\n"},
}};

}  // namespace dynspan::test

#endif  // DYNSPAN_TESTS_FUZZ_SAMPLES_H_
