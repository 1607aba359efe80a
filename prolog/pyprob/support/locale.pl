:- module(pyprob_locale,
          [ replaced_c_locale/0
          ]).
:- use_module(library(lists), [member/2]).

/** <module> Letters beyond ASCII, whatever the locale

char_type/2, downcase_atom/2 and their kin ask the C library, which in the
locale `C` knows only ASCII. A grammar would then read other words under cron
or in a container than on its author's desk. So loading this module gives that
locale Unicode's character classes. Any other locale has them already.
*/

:- dynamic replaced_c_locale/0.
:- volatile replaced_c_locale/0.

%!  replaced_c_locale is semidet.
%
%   The process began in the locale `C`, and now has a UTF-8 one for characters.

use_unicode_classes :-
    (   setlocale(ctype, Current, _),
        memberchk(Current, ['C', 'POSIX']),
        member(Name, ['C.UTF-8', 'en_US.UTF-8', 'UTF-8']),
        catch(setlocale(ctype, _, Name), error(_, _), fail)
    ->  assertz(replaced_c_locale)
    ;   true
    ).

:- initialization(use_unicode_classes).
