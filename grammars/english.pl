/*  A small grammar of English.

    It covers agreement, subcategorisation, prepositional phrases,
    coordination, relative clauses and questions, and guesses at words that it
    does not know. Write sentences in lower case, except for unknown names,
    and without punctuation.

    agr     agr{per:1|2|3, num:sg|pl}, shared by a subject and its verb
    case    nom or acc
    form    a verb's form: fin, base, ing or en
    sc      what a verb takes: see "Verb phrases"
    gap     np if a noun phrase is missing inside, and else no
    lex     the head word, for the model's features

    The {feature(...)} goals never reject an analysis. They give a model
    something to weigh: that one sees with a telescope, and eats pizza with
    olives.
*/

:- use_module(library(pyprob)).

:- start(sentence).

sentence --> s{gap:no}.
sentence --> question.


% Clauses

s{gap:G} --> np{agr:A, case:nom, gap:no}, head(vp{agr:A, form:fin, gap:G}).
s{gap:G} --> s{gap:G}, head(conj), s{gap:G}.

sbar{gap:G} --> [that], head(s{gap:G}).


% Questions: "did kim sleep", "who slept", "which dog did kim see _"

question --> sinv{gap:no}.
question --> wh{agr:A}, head(vp{agr:A, form:fin, gap:no}).
question --> wh, head(sinv{gap:np}).

sinv{gap:G} -->
    head(aux{agr:A, form:fin, next:F}), np{agr:A, case:nom, gap:no}, vp{form:F, gap:G}.

wh{agr:agr{per:3, num:sg}} --> [who] ; [what].
wh{agr:A}                  --> [which], head(nom{agr:A}).


% Verb phrases. A gap goes to exactly one daughter.

vp{agr:A, form:F, gap:no, lex:V} -->
    head(v{agr:A, form:F, lex:V, sc:none}).
vp{agr:A, form:F, gap:G, lex:V} -->
    head(v{agr:A, form:F, lex:V, sc:np}), np{case:acc, gap:G}.
vp{agr:A, form:F, gap:G, lex:V} -->
    head(v{agr:A, form:F, lex:V, sc:np_np}), np{case:acc, gap:no}, np{case:acc, gap:G}.
vp{agr:A, form:F, gap:G, lex:V} -->
    head(v{agr:A, form:F, lex:V, sc:np_pp(P)}), np{case:acc, gap:G1}, pp{lex:P, gap:G2},
    { one_gap(G, G1, G2) }.
vp{agr:A, form:F, gap:G, lex:V} -->
    head(v{agr:A, form:F, lex:V, sc:clause}), sbar{gap:G}.
vp{agr:A, form:F, gap:G, lex:V} -->
    head(v{agr:A, form:F, lex:V, sc:to}), [to], vp{form:base, gap:G}.
vp{agr:A, form:F, gap:G, lex:V} -->
    head(aux{agr:A, form:F, next:Next}), vp{form:Next, gap:G, lex:V}.

vp{agr:A, form:F, gap:G, lex:V} -->
    head(vp{agr:A, form:F, gap:G, lex:V}), adv.
vp{agr:A, form:F, gap:G, lex:V} -->
    head(vp{agr:A, form:F, gap:G1, lex:V}), pp{lex:P, obj:O, gap:G2},
    { one_gap(G, G1, G2), attachment(verb, V, P, O) }.
vp{agr:A, form:F, gap:G, lex:V} -->
    vp{agr:A, form:F, gap:G}, head(conj), vp{agr:A, form:F, gap:G, lex:V}.

one_gap(no, no, no).
one_gap(np, np, no).
one_gap(np, no, np).


% Noun phrases

np{gap:np, lex:gap} --> [].
np{agr:A, case:C, gap:no, lex:W} --> pron{agr:A, case:C, lex:W}.
np{agr:agr{per:3, num:sg}, gap:no, lex:name} --> name.
np{agr:A, gap:no, lex:N} --> det{agr:A}, head(nom{agr:A, lex:N}).
np{agr:A, gap:no, lex:N} --> { A = agr{num:pl} }, nom{agr:A, lex:N}.
np{agr:A, gap:no, lex:N} --> { A = agr{num:sg} }, nom{agr:A, lex:N}, { mass(N) }.
np{agr:agr{per:3, num:pl}, case:C, gap:no, lex:N} -->
    np{case:C, gap:no}, head(conj), np{case:C, gap:no, lex:N}.

nom{agr:A, lex:N} --> n{agr:A, lex:N}.
nom{agr:A, lex:N} --> head(nom{agr:A, lex:N}), rel{agr:A}.
nom{agr:A, lex:N} -->
    head(nom{agr:A, lex:N}), pp{lex:P, obj:O, gap:no},
    { attachment(noun, N, P, O) }.

n{agr:A, lex:N} --> adj, head(n{agr:A, lex:N}).

pp{lex:P, obj:O, gap:G} --> head(p{lex:P}), np{case:acc, gap:G, lex:O}.

attachment(Site, Head, Preposition, Object) :-
    feature(attach(Site, Preposition)),
    feature(attach(Site, Head, Preposition)),
    feature(attach(Site, _, Preposition, Object)).


% Relative clauses: "who slept", "that kim saw _", "kim saw _"

rel{agr:A} --> relpron, head(vp{agr:A, form:fin, gap:no}).
rel        --> relpron, head(s{gap:np}).
rel        --> s{gap:np}.


% Words

det{agr:agr{num:N}}                         --> [W], { determiner(W, N) }.
pron{agr:agr{per:P, num:N}, case:C, lex:W}  --> [W], { pronoun(W, P, N, C) }.
n{agr:agr{per:3, num:N}, lex:L}             --> [W], { noun_form(W, L, N) }.
v{agr:A, form:F, lex:L, sc:S}               --> [W], { verb_form(W, L, F, A), takes(L, S) }.
aux{agr:A, form:F, next:Next}               --> [W], { auxiliary(W, F, A, Next) }.
p{lex:W}                                    --> [W], { preposition(W) }.
name                                        --> [W], ( { proper_name(W) } ; { guess(W, name) } ).
adj                                         --> [W], ( { adjective(W) } ; { guess(W, plain) } ).
adv                                         --> [W], ( { adverb(W) } ; { guess(W, ly) } ).
conj                                        --> [and] ; [or].
relpron                                     --> [who] ; [which] ; [that].

noun_form(W, W, sg) :- noun(W, _).
noun_form(W, L, pl) :- noun(L, W).

verb_form(W, W, base, _)                  :- verb(W, _, _, _, _).
verb_form(W, W, fin, A)                   :- verb(W, _, _, _, _), not_third_singular(A).
verb_form(W, L, fin, agr{per:3, num:sg})  :- verb(L, W, _, _, _).
verb_form(W, L, fin, _)                   :- verb(L, _, W, _, _).
verb_form(W, L, en, _)                    :- verb(L, _, _, W, _).
verb_form(W, L, ing, _)                   :- verb(L, _, _, _, W).

not_third_singular(agr{per:1, num:sg}).
not_third_singular(agr{num:pl}).            % "you" always agrees as a plural


% Unknown words are guessed from their spelling.

n{agr:agr{per:3, num:sg}, lex:unknown}    --> [W], { guess(W, plain) }.
n{agr:agr{per:3, num:pl}, lex:unknown}    --> [W], { guess(W, s) }.
v{agr:A, form:F, lex:unknown, sc:S}       -->
    [W], { guess(W, Shape), guessed_form(Shape, F, A), member(S, [none, np]) }.

guessed_form(plain, base, _).
guessed_form(plain, fin, A) :- not_third_singular(A).
guessed_form(s, fin, agr{per:3, num:sg}).
guessed_form(ed, fin, _).
guessed_form(ed, en, _).
guessed_form(ing, ing, _).

guess(Word, Shape) :-
    atom(Word),
    \+ known(Word),
    atom_chars(Word, [First|Rest]),
    forall(member(Letter, [First|Rest]), char_type(Letter, alpha)),
    (   char_type(First, upper)
    ->  Shape = name
    ;   member(Suffix, [ly, ing, ed, s]),
        atom_concat(_, Suffix, Word)
    ->  Shape = Suffix
    ;   Shape = plain
    ).

known(W) :- memberchk(W, [and, or, who, what, which, that]).
known(W) :- determiner(W, _) ; pronoun(W, _, _, _) ; proper_name(W) ; noun_form(W, _, _).
known(W) :- verb_form(W, _, _, _) ; auxiliary(W, _, _, _).
known(W) :- preposition(W) ; adjective(W) ; adverb(W).


% The lexicon

determiner(the, _).     determiner(a, sg).      determiner(an, sg).
determiner(this, sg).   determiner(these, pl).  determiner(those, pl).
determiner(every, sg).  determiner(some, _).    determiner(two, pl).
determiner(my, _).      determiner(his, _).

pronoun(i, 1, sg, nom).     pronoun(me, 1, sg, acc).
pronoun(we, 1, pl, nom).    pronoun(us, 1, pl, acc).
pronoun(you, 2, pl, _).     pronoun(it, 3, sg, _).
pronoun(he, 3, sg, nom).    pronoun(him, 3, sg, acc).
pronoun(she, 3, sg, nom).   pronoun(her, 3, sg, acc).
pronoun(they, 3, pl, nom).  pronoun(them, 3, pl, acc).

proper_name(kim).  proper_name(sandy).  proper_name(lee).  proper_name(paris).

noun(beard, beards).    noun(book, books).      noun(cat, cats).
noun(cheese, cheeses).  noun(child, children).  noun(dog, dogs).
noun(fork, forks).      noun(friend, friends).  noun(garden, gardens).
noun(hat, hats).        noun(hill, hills).      noun(letter, letters).
noun(man, men).         noun(olive, olives).    noun(park, parks).
noun(pen, pens).        noun(pizza, pizzas).    noun(salad, salads).
noun(sheep, sheep).     noun(table, tables).    noun(telescope, telescopes).
noun(woman, women).

mass(cheese).  mass(pizza).  mass(salad).

verb(chase, chases, chased, chased, chasing).
verb(eat, eats, ate, eaten, eating).
verb(give, gives, gave, given, giving).
verb(like, likes, liked, liked, liking).
verb(put, puts, put, put, putting).
verb(read, reads, read, read, reading).
verb(say, says, said, said, saying).
verb(see, sees, saw, seen, seeing).
verb(sleep, sleeps, slept, slept, sleeping).
verb(think, thinks, thought, thought, thinking).
verb(walk, walks, walked, walked, walking).
verb(want, wants, wanted, wanted, wanting).
verb(watch, watches, watched, watched, watching).
verb(write, writes, wrote, written, writing).

takes(chase, np).   takes(eat, none).     takes(eat, np).         takes(give, np_np).
takes(like, np).    takes(read, np).      takes(give, np_pp(to)). takes(put, np_pp(_)).
takes(say, clause). takes(see, np).       takes(sleep, none).     takes(think, clause).
takes(walk, none).  takes(want, np).      takes(want, to).        takes(watch, np).
takes(write, np).

%   auxiliary(Word, Form, Agreement, FormOfTheNextVerb)

auxiliary(can, fin, _, base).
auxiliary(will, fin, _, base).
auxiliary(did, fin, _, base).
auxiliary(does, fin, agr{per:3, num:sg}, base).
auxiliary(do, fin, A, base) :- not_third_singular(A).
auxiliary(has, fin, agr{per:3, num:sg}, en).
auxiliary(have, fin, A, en) :- not_third_singular(A).
auxiliary(have, base, _, en).
auxiliary(am, fin, agr{per:1, num:sg}, ing).
auxiliary(is, fin, agr{per:3, num:sg}, ing).
auxiliary(are, fin, agr{num:pl}, ing).
auxiliary(was, fin, agr{num:sg}, ing).
auxiliary(were, fin, agr{num:pl}, ing).
auxiliary(be, base, _, ing).
auxiliary(been, en, _, ing).

preposition(about).  preposition(from).  preposition(in).  preposition(of).
preposition(on).     preposition(to).    preposition(with).

adjective(big).  adjective(old).  adjective(red).  adjective(small).  adjective(young).

adverb(quickly).  adverb(today).  adverb(yesterday).
