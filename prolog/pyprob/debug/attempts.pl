:- module(pyprob_attempts,
          [ attempt/3,                  % +Survey, +Rule, -Attempt
            can_clash/2,                % +Grammar, ?Rule
            relaxed_mother/3,           % +Survey, +Attempt, -Mother
            failure/3                   % +Survey, +Attempt, -Failure
          ]).
:- use_module(library(apply), [convlist/3, maplist/3, maplist/4]).
:- use_module(library(lists), [append/2, append/3, member/2, nth1/3, reverse/2]).
:- use_module(library(terms), [term_subsumer/3]).
:- use_module('../descent', [descend/5]).
:- use_module('../features', [category_name/3]).
:- use_module('../rules', [start_directives/2]).
:- use_module('../score', [declares_feature/1]).
:- use_module('../show', [category_text/3, rule_text/4, steps_text/3]).
:- use_module('../words', [same_word/2]).
:- use_module(clashes, [clashes/4]).
:- use_module(survey, [piece/4]).
:- use_module(wording, [clash_message/4, phrase_text/5]).

/** <module> A rule, tried step by step on the pieces of a survey

    attempt(Rule, Mother, Start, End, Daughters, Outcome)

Daughters are piece(Category, Start, End, Marked). An attempt goes on past one
faulty step, to see whether the rest would fit. Its Outcome is one of:

  - `made`
  - clashed(Number, Clashes), in that daughter, or in a unification if it is 0
  - failed(Step), for a goal, a negation or a condition
  - stuck(Step), for a word or a daughter that is not there.

Rule 0 stands for what the start category asks of the whole sentence.
*/

max_inferences(1_000_000).

%!  attempt(+Survey, +Rule, -Attempt) is nondet.
%
%   Attempt is each way for Rule to begin somewhere in the sentence.

attempt(survey(Program, Grammar, Tokens, _), Rule,
        attempt(Rule, Mother, Start, End, Daughters, Outcome)) :-
    rule_steps(Program, Rule, Mother, Steps, _),
    suffix(Tokens, 0, Start, Input),
    steps(Steps, Grammar, Start-Input, End-_, 1, Daughters, made, Outcome),
    \+ ( Outcome = stuck(_), Start == End ).

suffix(Input, Index, Index, Input).
suffix([_|Tokens], Index0, Index, Input) :-
    Next is Index0+1,
    suffix(Tokens, Next, Index, Input).

rule_steps(Program, 0, Start, [cat(Start)], Where) :-
    !,
    Program:program(Grammar, Start, _, _, _),
    Grammar:owner(Owner, _),
    ( start_directives(Owner, [_-Where]) -> true ; Where = nowhere ).
rule_steps(Program, Rule, Head, Steps, Where) :-
    Program:program(Grammar, _, _, _, _),
    once(Grammar:rule(Rule, Head, Written, _, Where)),
    ( Program:deferred_goals(Rule, Deferred) -> true ; Deferred = [] ),
    running(Written, 1, Deferred, Lists),
    append(Lists, Steps).

running([], _, _, []).
running([Step|Steps], Index, Deferred, [Own|Lists]) :-
    (   ( memberchk(Index, Deferred) ; is_idle(Step) )
    ->  Own = []
    ;   Step = commit(Inner, _)
    ->  running(Inner, 1, [], Within),
        append(Within, Plain),
        maplist(depth_first, Plain, Own)
    ;   Own = [Step]
    ),
    Next is Index+1,
    running(Steps, Next, Deferred, Lists).

%   The chart may leave out an argument that only matters before a cut.

depth_first(Step, Own) :-
    ( Step = cat(Category) -> Own = deep(Category) ; Own = Step ).

is_idle(head).
is_idle(cut).
is_idle(annotation(_, _)).
is_idle(Step) :-
    declares_feature(Step).

steps([], _, At, At, _, [], Outcome, Outcome).
steps([Step|Steps], Grammar, At0, At, Number, Daughters, Outcome0, Outcome) :-
    (   step(Step, Grammar, At0, At1, Number, Own, Result)
    *-> ( Result == made -> Outcome1 = Outcome0 ; Outcome0 == made, Outcome1 = Result ),
        append(Own, Later, Daughters),
        length(Own, Count),
        Next is Number+Count,
        steps(Steps, Grammar, At1, At, Next, Later, Outcome1, Outcome)
    ;   Outcome0 == made,
        At = At0,
        Daughters = [],
        Outcome = stuck(Step)
    ).

step(word(Word), _, Start-[Token|Rest], End-Rest, _, [], made) :-
    !,
    same_word(Word, Token),
    End is Start+1.
step(word(_), _, _, _, _, _, _) :-
    !,
    fail.
step(cat(Wanted), Grammar, Start-Input, End-Rest, Number, [Daughter], Result) :-
    !,
    functor(Wanted, Name, Arity),
    functor(Found, Name, Arity),
    piece(Start, Found, End, Marked),
    copy_term(piece(Found, Start, End, Marked), Daughter),
    Length is End-Start,
    length(Words, Length),
    append(Words, Rest, Input),
    unified(Grammar, Wanted, Found, Number, Result).
step(deep(Wanted), Grammar, Start-Input, End-Rest, Number, [Daughter], Result) :-
    !,
    functor(Wanted, Name, Arity),
    functor(Found, Name, Arity),
    solution(Grammar, cat(Found), Input, Rest),
    advanced(Start-Input, End-Rest),
    ( \+ \+ piece(Start, Found, End, true) -> Marked = true ; Marked = false ),
    copy_term_nat(piece(Found, Start, End, Marked), Daughter),
    unified(Grammar, Wanted, Found, Number, Result).
step(unify(Left, Right), Grammar, At, At, _, [], Result) :-
    !,
    unified(Grammar, Right, Left, 0, Result).
step(Step, Grammar, Start-Input, End-Rest, _, [], Result) :-
    (   solution(Grammar, Step, Input, Rest)
    *-> Result = made
    ;   ( Step = goal(_) ; Step = not(_) ; Step = once(_, _) )
    ->  Rest = Input,
        copy_term_nat(failed(Step), Result)
    ),
    advanced(Start-Input, End-Rest).

advanced(Start-Input, End-Rest) :-
    length(Input, Before),
    length(Rest, After),
    End is Start+Before-After.

unified(Grammar, Wanted, Found, Number, Result) :-
    clashes(Grammar, Wanted, Found, Clashes),
    ( Clashes == [] -> Result = made ; Result = clashed(Number, Clashes) ).

%   Without its caller's bindings a goal may raise an error, or never end. It
%   then gets the benefit of the doubt.

solution(Grammar, Step, Input, Rest) :-
    max_inferences(Limit),
    Search = findall(Step-Left, descend(Grammar, [Step], Input, Left, _), Solutions),
    (   catch(call_with_inference_limit(Search, Limit, Result), error(_, _), fail),
        Result \== inference_limit_exceeded
    ->  member(Step-Rest, Solutions)
    ;   Rest = Input
    ).

%!  can_clash(+Grammar, ?Rule) is nondet.
%
%   Rule has daughters, and something that they may fail to meet.

can_clash(_, 0).
can_clash(Grammar, Rule) :-
    Grammar:rule(Rule, _, Steps, _, _),
    \+ \+ ( member(Step, Steps), ( Step = cat(_) ; Step = commit(_, _) ) ),
    \+ \+ ( member(Step, Steps),
            Step \= word(_),
            \+ is_idle(Step),
            \+ ( Step = cat(Category), atom(Category) )
          ).

%!  relaxed_mother(+Survey, +Attempt, -Mother) is det.
%
%   Mother is that of a faulty Attempt, with the values that clash left open.

relaxed_mother(survey(Program, Grammar, _, _), Attempt, Mother) :-
    copy_term_nat(Attempt, attempt(Rule, Forwards, _, _, Daughters, Outcome)),
    (   Outcome = clashed(Number, _),
        Number > 1
    ->  wanted_daughters(Program, Rule, Backwards, Wanted),
        maplist(arg(1), Daughters, Found),
        maplist(reverse, [Wanted, Found], [Last, Latest]),
        maplist(clashes(Grammar), Last, Latest, _),
        term_subsumer(Forwards, Backwards, Mother)
    ;   Mother = Forwards
    ).

wanted_daughters(Program, Rule, Head, Wanted) :-
    rule_steps(Program, Rule, Head, Steps, _),
    convlist(step_category, Steps, Wanted).

step_category(cat(Category), Category).
step_category(deep(Category), Category).

%!  failure(+Survey, +Attempt, -Failure) is det.
%
%   Failure words the fault of Attempt, as failure(Rank, RuleText, Where,
%   Start, End, Clash, Message). Clash is clash(Path, Wanted, Found) with
%   texts, or `none`. A low Rank is a near miss: few values clash, and they
%   are those of two sisters, not one that the rule was written for, nor
%   least of all that of an empty daughter.

failure(Survey, Attempt, failure(Rank, Text, Where, Start, End, Clash, Message)) :-
    Survey = survey(Program, Grammar, _, _),
    Attempt = attempt(Rule, _, Start, End, _, Outcome),
    rule_steps(Program, Rule, Asked, _, Where),
    (   Grammar:rule(Rule, Head, Steps, _, _)
    ->  rule_text(Grammar, Head, Steps, Text)
    ;   category_text(Grammar, Asked, Category),
        format(string(Text), ":- start(~w)", [Category])
    ),
    fault(Outcome, Survey, Attempt, Rank, Clash, Message).

fault(stuck(Step), survey(_, Grammar, _, _), _, 0-0, none, Message) :-
    ( step_category(Step, Category) -> Shown = cat(Category) ; Shown = Step ),
    steps_text(Grammar, [Shown], Text),
    format(string(Message), "no ~w follows", [Text]).
fault(failed(Step), survey(_, Grammar, _, _), _, 1-2, none, Message) :-
    steps_text(Grammar, [Step], Text),
    format(string(Message), "~w fails", [Text]).
fault(clashed(Number, Clashes), Survey, Attempt, Count-Kind, First, Message) :-
    Survey = survey(_, Grammar, _, _),
    maplist(clash_texts(Grammar), Clashes, Texts),
    Texts = [First|_],
    length(Clashes, Count),
    arg(5, Attempt, Daughters),
    ( nth1(Number, Daughters, Piece) -> daughter_text(Survey, Piece, Subject) ; Subject = none ),
    (   sister(Survey, Attempt, Number, Clashes, Sister)
    ->  daughter_text(Survey, Sister, Source),
        Kind = 0
    ;   Source = none,
        ( nth1(Number, Daughters, piece(_, At, At, _)) -> Kind = 3 ; Kind = 1 )
    ),
    clash_message(Subject, Texts, Source, Message).

clash_texts(Grammar, clash(Path, Wanted, Found), clash(Path, WantedText, FoundText)) :-
    maplist(category_text(Grammar), [Wanted, Found], [WantedText, FoundText]).

daughter_text(survey(_, Grammar, Tokens, _), piece(Category, Start, End, _), Text) :-
    category_name(Grammar, Category, Name),
    phrase_text(Name, Tokens, Start, End, Text).

%   Sister is the daughter that gave the value which daughter Number lacks.

sister(survey(Program, Grammar, _, _), Attempt, Number, [clash(Path, _, _)|_], Sister) :-
    copy_term_nat(Attempt, attempt(Rule, _, _, _, Daughters, _)),
    wanted_daughters(Program, Rule, _, Wanted),
    nth1(Number, Wanted, Asked),
    nth1(Number, Daughters, piece(Found, _, _, _)),
    \+ clashes_at(Grammar, Asked, Found, Path),
    nth1(Earlier, Daughters, Sister),
    Earlier < Number,
    nth1(Earlier, Wanted, Own),
    arg(1, Sister, Own),
    clashes_at(Grammar, Asked, Found, Path),
    !.

clashes_at(Grammar, Wanted, Found, Path) :-
    \+ \+ ( clashes(Grammar, Wanted, Found, Clashes), memberchk(clash(Path, _, _), Clashes) ).
