// An upcast of a pointer that lies inside a struct, beside the same of a plain reference, in code that gets optimised.
use std::rc::Rc;

trait Shape {
    fn sides(&self) -> u32;
}
trait Polygon: Shape {}

impl Shape for u32 {
    fn sides(&self) -> u32 {
        *self
    }
}
impl Polygon for u32 {}

fn boxed(polygon: Box<dyn Polygon>) -> Box<dyn Shape> {
    polygon
}

fn counted(shape: Rc<dyn Shape + Send>) -> Rc<dyn Shape> {
    shape
}

fn borrowed(polygon: &dyn Polygon) -> &dyn Shape {
    polygon
}

fn main() {
    for sides in 3..40u32 {
        assert_eq!(boxed(Box::new(sides)).sides(), sides);
        assert_eq!(counted(Rc::new(sides)).sides(), sides);
        assert_eq!(borrowed(&sides).sides(), sides);
    }
}
