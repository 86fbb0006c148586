import pytest
from hypothesis import given
from hypothesis import strategies as st

from smtlib.text.sentences import cut_paragraph

# A language, and a paragraph with a broken bar wherever it is to be cut.
PARAGRAPHS = """\
de Ein Hund rennt im Park. 😆 ¦Eine Frau liest ein Buch.
de Ein Hund rennt 😆 Eine Frau liest.
de Ein Hund rennt.😆 ¦Eine Frau liest.
de Ein Hund rennt. :-) ¦Eine Frau liest.
de Ein Hund rennt! 👍🏽🇩🇪
de "Der Hund schläft." ¦Die Frau lacht.
de „Der Hund schläft.“ ¦Die Frau lacht.
de »Der Hund schläft.« ¦Die Frau lacht.
de „Wo ist der Hund?“, fragte sie. ¦Er schwieg.
de „Wo ist der Hund?“ fragte sie. ¦Er schwieg.
de Er sagte: „Ich gehe. Du bleibst.“ ¦Dann ging er.
de Er kam z. B. am 3. Mai, d.h. Montag. ¦Sie nicht.
de Er ist 12. ¦Die Frau ist 30. ¦Sie lacht.
de Der 100. Geburtstag war schön. ¦Es war 1990. ¦Dann kam er.
de Ludwig XIV. König von Frankreich starb. ¦Gut.
de Äpfel, Birnen usw. ¦Die Frau lacht.
de Das kostet ca. 5 Mio. Euro inkl. MwSt. und Versand.
de Siehe Abb. 3 bzw. Tab. 4 und Abs. 2. ¦Das ist alles.
de 1. Datei öffnen. ¦2. Datei speichern.
de Es ist 5 mm. ¦Das reicht.
de Er nimmt Vitamin C. ¦Das hilft.
de Das ist Kunst dieser Art. ¦Sie gefällt mir.
de Ein Mann hat einen Ball geworfen. ¦Der Hund hat ihn gefangen. ¦Die Frau lacht.
de Die Müller GmbH & Co. KG in der Hauptstr. 5 ist zu.
en Mr. Smith met Dr. J. R. Jones in St. Louis at 5 p.m. on Jan. 3. ¦They left.
en He lives in the U.S. ¦She does not.
en The U.S. Government said no. ¦It was No. 5.
en He said "Stop." ¦Then he left.
en "Stop!" he said. ¦"Why?" she asked.
en Wait... what? ¦Well... ¦I don't know.
en Yahoo! is a firm. ¦See www.example.org. ¦Or not.
en It's John's. ¦It's the boys' ball. ¦It's red.
en A 5" disk is small. ¦A 3" disk is smaller.
en (This is one. This is two.) ¦This is three.
en He left (why? Nobody knows) at once. ¦Good.
en Use e.g. Python, i.e. Python 3.11. ¦It works.
en Plan B. ¦The end.
en So do I. ¦You too.
en File not found. ¦%s is missing. ¦{name} left.
en Use the .NET runtime. ¦Files end in .txt. ¦Done.
en Is it? ¦Yes! ¦No?! ¦Fine.
en 1. Open the file. ¦2. Save it.
en - Where is it? ¦- Here.
en It is **done.** ¦Go on.
en It was big.[1] ¦It grew.
en Smith et al. (2003) show it in Fig. 2. ¦Acme Inc. sells it.
en Press ? to get help. ¦Type ! for more.
fr « Il dort. » ¦Elle rit. ¦M. Dupont est là ! ¦Quoi ?
fr « Où es-tu ? » demanda-t-il. ¦Rien.
es ¿Dónde está? ¦¡Aquí! ¦El Sr. Pérez vive en EE. UU. desde 1990.
ru Он жил в г. Москве, т. е. в столице. ¦А. С. Пушкин умер.
ja 「犬はどこ？」と彼は言った。
ja 「犬はどこ？」と彼は言った。¦猫はいない。
ja 「行こう。」¦彼は立った。
ja 「はい。」¦「いいえ。」
ja 犬が走る。😆¦猫が寝る。
ja 『走れ！』を読んだ。¦本当ですか？と聞いた。
ja 値は３．５です。¦はい。
zh 他说：“你好。我很好。”¦她笑了。
zh “狗在哪？”他问。¦没人回答。
zh 你好!¦我很好?¦是。
ko "어디야?"라고 물었다. ¦그는 갔다.
hi वह घर गया। ¦वह सो गया।
ar أين الكلب؟ ¦إنه هنا.
el Πού είναι; ¦Είναι εδώ.
tr 2. Dünya Savaşı bitti. ¦Prof. Dr. Ali geldi.
pl Mieszka przy ul. Długiej 5. ¦To dom.
cs Narodil se 3. května. ¦Je to tzv. Pražské jaro.
fi Hän on 12. ¦Se on hyvä.
sw Yeye ni mwalimu. ¦Anapenda watoto.
de Er rennt durch die Kurve. ¦3 Kinder spielen.
de der hund rennt. die frau lacht.
""".splitlines()


@pytest.mark.parametrize("row", PARAGRAPHS)
def test_a_paragraph_is_cut_where_its_sentences_end(row):
    language, text = row.split(" ", 1)
    assert list(cut_paragraph(text.replace("¦", ""), language)) == text.split("¦")


@given(
    st.text("Aa3 .?!…\"'«»()[]「」。😆:-\n\0と", max_size=40), st.sampled_from(["", "de", "el", "ja", "xx"])
)
def test_sentences_add_up_to_their_paragraph(text, language):
    sentences = list(cut_paragraph(text, language))
    assert "".join(sentences) == text and all(sentences)


@given(st.lists(st.sampled_from(["Er kam.", "Wer?", "Sie lacht!", "Hund"]), min_size=1, max_size=6))
def test_no_cut_parts_a_pair_of_marks(parts):
    for opening, closing in ("()", "„“", '""', "«»"):
        text = f"Er sagt {opening}{' '.join(parts)}{closing} und geht. "
        assert list(cut_paragraph(text * 2, "de")) == [text, text]


@pytest.mark.parametrize(
    "text",
    [
        "(Er kam. ¦Sie ging.)",
        "„Wer? ¦Du!“ ¦Ja.",
        "Der Film „Halt! Ich schieße“ läuft.",
        "‚Er kam. Sie ging.‘",
    ],
)
def test_a_passage_in_marks_is_cut_if_asked_but_a_title_is_not(text):
    assert list(cut_paragraph(text.replace("¦", ""), "de", in_pairs=True)) == text.split("¦")


@pytest.mark.parametrize("piece", [". ", "(A. ", "😆", '"', "!", " ", "a", "A. "])
def test_a_long_run_of_one_mark_loses_nothing(piece):
    assert "".join(cut_paragraph(text := f"Ja. So.{piece * 20_000}x", "de")) == text
