:- module(pyprob_trust,
          [ distrust/1,                 % +Owner
            distrusted/1,               % +Owner
            forget_trust/1,             % +Owner
            note_running/1,             % +Owner
            forbid/1,                   % +What
            speculatively/1,            % :Goal
            with_suspicion/1            % :Goal
          ]).
:- use_module(library(apply), [maplist/2]).
:- use_module('../support/errors', [is_own_error/1, refuse/2]).
:- use_module('../support/running', [running_rule/1]).
:- use_module('../stores/grammar_store', [written_rule/5]).

/** <module> Which grammars are not trusted, and what follows once one has run

The grammar in a model file runs in a sandbox, which the modules in sandbox/
make up. This one keeps two things that the grammar could otherwise get round.

A message is a program too: print_message/2 turns a term into a format, which
may call a goal. So once untrusted code has run in a request, Prolog's own
wording is not used for any term, whoever threw or printed it.

A catch/3 in the grammar could hide a refusal, and go on to another result than
it has with trust. So a refusal is remembered until the request ends.
*/

:- meta_predicate
    speculatively(0),
    with_suspicion(0).

:- dynamic untrusted/1.
:- thread_local
    has_run/0,
    forbidden/2.                        % What, Where

%!  distrust(+Owner) is det.
%
%   The grammar Owner is to run in the sandbox.

distrust(Owner) :-
    assertz(untrusted(Owner)).

%!  distrusted(+Owner) is semidet.
%
%   The grammar Owner runs in the sandbox.

distrusted(Owner) :-
    untrusted(Owner),
    !.

%!  forget_trust(+Owner) is det.
%
%   Drop what is known of Owner.

forget_trust(Owner) :-
    retractall(untrusted(Owner)).

%!  note_running(+Owner) is det.
%
%   Code of the grammar Owner is about to run.

note_running(Owner) :-
    ( untrusted(Owner), \+ has_run -> assertz(has_run) ; true ).

%!  forbid(+What:string) is erroneous.
%
%   Throw the error for a grammar that does What, such as "calls shell/1".

forbid(What) :-
    (   forbidden(_, _)
    ->  true
    ;   running_rule(Rule), written_rule(Rule, _, _, _, Where)
    ->  assertz(forbidden(What, Where))
    ;   assertz(forbidden(What, nowhere))
    ),
    refuse(unsafe(What), nowhere).

%!  speculatively(:Goal) is semidet.
%
%   Call Goal once. It tries rules that parsing may never use, and copes with
%   their errors, so what the sandbox refuses in it is not remembered.

speculatively(Goal) :-
    ( forbidden(_, _) -> once(Goal) ; call_cleanup(once(Goal), retractall(forbidden(_, _))) ).

%!  with_suspicion(:Goal) is semidet.
%
%   Call Goal once, as a new request. If the sandbox refused anything in it, that
%   is an error, even if the grammar caught it.

with_suspicion(Goal) :-
    retractall(has_run),
    retractall(forbidden(_, _)),
    once(Goal),
    ( forbidden(What, Where) -> refuse(unsafe(What), Where) ; true ).

%   Prolog asks prolog:message//2 before it words a message in any other way.

:- multifile prolog:message//2.

prolog:message(_Language, Term) -->
    { has_run,
      \+ is_own_error(Term),
      plain_text(Term, Text)
    },
    [ '~w'-[Text] ].

plain_text(Term, Text) :-
    (   subsumes_term(error(_, _), Term)
    ->  arg(1, Term, Formal)
    ;   Formal = Term
    ),
    (   subsumes_term(format(_, _), Formal),
        Formal = format(Format, Arguments),
        catch(only_writes(Format, Arguments, Text), error(_, _), fail)
    ->  true
    ;   format(string(Text), "~W", [Formal, [quoted(true), max_depth(12)]])
    ).

only_writes(Format, Arguments, Text) :-
    text_to_string(Format, String),
    split_string(String, "~", "", [_|Directives]),
    maplist(writes, Directives),
    format(string(Text), String, Arguments).

writes(Directive) :-
    sub_atom(Directive, 0, 1, _, Letter),
    memberchk(Letter, [a, d, n, p, q, s, w]).
