:- module(test_lfg, []).
:- use_module(library(plunit)).
:- use_module(library(pyprob/lfg)).

s  --> np:(up/subj = down), v, star(adv:(down in up/adjunct)).
np --> [kim]:(up/pred = kim, up/num = sg).
v  --> [eats]:(@verb(eat, sg)) ; [eat]:(@verb(eat, pl)).
adv --> [here]:(up/pred = here).

verb(Name, Number) := up/pred = sem(Name, [subj]), up/subj/num = Number.

:- begin_tests(lfg).

test(fstructure, all(Subject-Adjuncts == [f{num:sg, pred:sem(kim, [], [])}-2])) :-
    parse(test_lfg:"kim eats here here", _, [fstructure(F)]),
    get_dict(subj, F, Subject),
    get_dict(adjunct, F, Set),
    get_dict(members, Set, Members),
    length(Members, Adjuncts).

test(flat_tree, all(Labels == [[np, v, adv, adv]])) :-
    parse(test_lfg:"kim eats here here", node(s, Children)),
    findall(Label, member(node(Label, _), Children), Labels).

test(rejected, all(Condition-Text == ['Uniqueness'-"SUBJ NUM is both sg and pl"])) :-
    parse(test_lfg:"kim eat", _, [rejected(broke(Condition, Text, node(s, _), at(_, 5)))]).

:- end_tests(lfg).
