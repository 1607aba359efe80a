:- module(pyprob_budget,
          [ with_advice/3,              % +Seconds, :Goal, -Cuts
            end_advice_by/1,            % +Time
            within_budget/2,            % +Stage, :Goal
            solutions_within_budget/4,  % +Stage, ?Template, :Goal, -Solutions
            few_solutions/3,            % ?Template, :Goal, -Solutions
            loading_library/0,
            is_on_budget/0
          ]).
:- use_module(library(lists), [member/2]).
:- use_module(library(terms), [term_size/2]).
:- use_module('../support/running', [running_rule/1]).
:- use_module('../support/system', [system_file/1]).
:- use_module('../sandbox/trust', [speculatively/1]).

/** <module> Budgets that make advice end

To say why a sentence fails, pyprob tries rules where no parse would, and so
without the values that their callers give them. A goal such as member/2 then
has endless solutions. So advice has budgets of its own: for all of it, for
each stage, and for each goal of a rule.

A budget counts inferences, so that a report is the same on every machine. It
counts seconds too, because one inference on a growing list can take any time.
Prolog's heartbeat enforces both. Unlike an inference limit, it spares a
library that is being loaded, and strikes again if the grammar catches it.

A _cut_ says where a budget ran out. It is goals(Rule) for one goal, with a Rule
as in running.pl. For a stage it is stage(Stage), and during(Rule) too if a rule
was running.
*/

:- meta_predicate
    with_advice(+, 0, -),
    within_budget(+, 0),
    solutions_within_budget(+, ?, 0, -),
    few_solutions(?, 0, -).

:- thread_local
    cut/1,
    found/1.

%   allowance(Kind, Inferences, Seconds, Backstop). A goal is `suspect` if its
%   rule was cut before. A predicate that does nothing but call itself has no
%   heartbeat. So an inference limit strikes after Backstop, which is late
%   enough to let a library load.

allowance(stage, 40_000_000, 8, 45_000_000).
allowance(goal, 1_000_000, 1, 4_000_000).
allowance(suspect, 20_000, 0.2, 500_000).

max_solution_cells(200_000).

%!  with_advice(+Seconds, :Goal, -Cuts:list) is semidet.
%
%   Call Goal once. All the budgets within it end after Seconds at the latest.
%   Cuts says where any of them ran out.

with_advice(Seconds, Goal, Cuts) :-
    get_time(Now),
    ( nb_current(pyprob_latest, Latest) -> true ; Latest = inf ),
    Deadline is min(Now+Seconds, Latest),
    current_prolog_flag(heartbeat, Old),
    setup_call_cleanup(
        ( set_prolog_flag(heartbeat, 2_000), nb_setval(pyprob_deadline, Deadline) ),
        ( speculatively(Goal), findall(Cut, cut(Cut), Cuts) ),
        ( set_prolog_flag(heartbeat, Old), nb_delete(pyprob_deadline), retractall(cut(_)) )).

%!  end_advice_by(+Time:number) is det.
%
%   Any later advice in this thread ends by the time stamp Time, which may be `inf`.

end_advice_by(Time) :-
    nb_setval(pyprob_latest, Time).

%!  within_budget(+Stage, :Goal) is semidet.
%
%   Call Goal once, as a Stage of with_advice/3. Fails, and notes the cut, if
%   it takes too long.

within_budget(Stage, Goal) :-
    spend(stage, Goal, Outcome),
    (   Outcome == exhausted
    ->  note_cut(stage(Stage)),
        fail
    ;   Outcome == true
    ).

%!  solutions_within_budget(+Stage, ?Template, :Goal, -Solutions:list) is det.
%
%   As findall/3, for a Stage of with_advice/3. If it is cut, Solutions are
%   those that were found until then.

solutions_within_budget(Stage, Template, Goal, Solutions) :-
    call_cleanup(( ignore(within_budget(Stage, forall(Goal, assertz(found(Template))))),
                   findall(Solution, found(Solution), Solutions)
                 ),
                 retractall(found(_))).

%!  few_solutions(?Template, :Goal, -Solutions:list) is semidet.
%
%   As findall/3, for a Goal of the running rule within with_advice/3. Fails,
%   and notes the cut, if Goal takes too long or its solutions grow too large.

few_solutions(Template, Goal, Solutions) :-
    running_rule(Rule),
    ( cut(goals(Rule)) -> Kind = suspect ; Kind = goal ),
    max_solution_cells(Most),
    Room = room(Most),
    (   spend(Kind, findall(Template, ( Goal, take_room(Room, Template) ), Found), true)
    ->  Solutions = Found
    ;   note_cut(goals(Rule)),
        fail
    ).

take_room(Room, Solution) :-
    term_size(Solution, Cells),
    arg(1, Room, Before),
    After is Before-Cells-10,
    nb_setarg(1, Room, After),
    ( After < 0, budgets([Budget|_]) -> exhaust(Budget) ; true ).

%!  is_on_budget is semidet.
%
%   The caller runs within a budget, and so is part of a diagnosis, not of a parse.

is_on_budget :-
    nb_current(pyprob_budgets, [_|_]).

note_cut(Cut) :-
    ( cut(Cut) -> true ; assertz(cut(Cut)) ).

                 /*******************************
                 *          ENFORCEMENT         *
                 *******************************/

%   A budget is budget(Depth, LastInference, Deadline, State). Those that are
%   open are listed from the innermost.

budgets(Budgets) :-
    ( nb_current(pyprob_budgets, Open) -> Budgets = Open ; Budgets = [] ).

%   Outcome is `true`, `false` or `exhausted`. A budget takes at most half of
%   the time that the advice has left, so that later ones have some.

spend(Kind, Goal, Outcome) :-
    allowance(Kind, Inferences, Seconds, Backstop),
    get_time(Now),
    nb_getval(pyprob_deadline, End),
    (   Now >= End
    ->  Outcome = exhausted
    ;   statistics(inferences, Count),
        Last is Count+Inferences,
        Deadline is Now+min(Seconds, (End-Now)/2),
        call_within(Last, Deadline, Backstop, Goal, Outcome)
    ).

call_within(Last, Deadline, Backstop, Goal, Outcome) :-
    budgets(Outer),
    length(Outer, Depth),
    Budget = budget(Depth, Last, Deadline, open),
    (   catch(call_with_inference_limit(( b_setval(pyprob_budgets, [Budget|Outer]),
                                          Goal,
                                          b_setval(pyprob_budgets, Outer)
                                        ),
                                        Backstop, Result),
              Ball,
              ( ran_out(Ball, Depth) -> Result = inference_limit_exceeded ; throw(Ball) ))
    ->  Ended = true
    ;   Ended = false
    ),
    (   ( Result == inference_limit_exceeded ; arg(4, Budget, exhausted) )
    ->  Outcome = exhausted
    ;   Outcome = Ended
    ).

ran_out(Ball, Depth) :-
    (   Ball == pyprob_budget(Depth)
    ;   subsumes_term(error(resource_error(_), _), Ball)
    ;   subsumes_term(error(pyprob(goal_overflow, _), _), Ball)
    ),
    !.

%   The mark tells that a budget ran out even if the grammar catches the ball.

exhaust(Budget) :-
    nb_setarg(4, Budget, exhausted),
    arg(1, Budget, Depth),
    throw(pyprob_budget(Depth)).

%   The hook must succeed, or the goal that it interrupts would fail. So it has
%   one clause, and others who need the beat define on_heartbeat/0.

:- multifile
    prolog:heartbeat/0,
    on_heartbeat/0.

prolog:heartbeat :-
    forall(on_heartbeat, true).

on_heartbeat :-
    budgets([Innermost|Outer]),
    statistics(inferences, Count),
    get_time(Now),
    overdue([Innermost|Outer], Count, Now, Budget),
    (   loading_library
    ->  forall(member(Open, [Innermost|Outer]), prolong(Open, Count, Now))
    ;   ( running_rule(Rule), arg(1, Budget, 0) -> note_cut(during(Rule)) ; true ),
        exhaust(Budget)
    ).

%   Budget is the outermost that has run out.

overdue([First|Outer], Count, Now, Budget) :-
    (   overdue(Outer, Count, Now, Budget)
    ->  true
    ;   First = budget(_, Last, Deadline, State),
        ( Count > Last ; Now > Deadline ; State == exhausted )
    ->  Budget = First
    ).

prolong(Budget, Count, Now) :-
    Budget = budget(_, Last0, Deadline0, _),
    allowance(suspect, Inferences, Seconds, _),
    Last is max(Last0, Count+Inferences),
    Deadline is max(Deadline0, Now+Seconds),
    nb_setarg(2, Budget, Last),
    nb_setarg(3, Budget, Deadline).

%!  loading_library is semidet.
%
%   Prolog is finding or loading one of its libraries. An exception now would
%   leave the library half defined.

loading_library :-
    (   prolog_load_context(source, File),
        system_file(File)
    ->  true
    ;   prolog_current_frame(Frame),
        prolog_frame_attribute(Frame, parent_goal, system:'$undefined_procedure'(_, _, _, _))
    ).
